/**
 * DNS for a shell that reaches the host's network. The host's name servers may be on its loopback or on IPv6, which
 * no namespace of ours can reach. So each gets a stand-in on the far side, and queries cross the emulated path to it.
 */
import { readFileSync } from 'node:fs';
import type { Namespace } from '../lab/namespace.js';
import { type Relay, relayTcp, relayUdp } from './relay.js';

const DNS_PORT = 53;
/** The C library asks no more than three. */
const STAND_INS = ['198.19.3.1', '198.19.3.2', '198.19.3.3'];
const NAME_SERVER = /^nameserver[ \t]+(\S+).*\n?/gm;

export interface NameService extends Relay {
  /** The host's /etc/resolv.conf, with the stand-ins for its servers. Nothing if the host has no such file. */
  readonly resolverFile?: string;
}

export async function serveNames(far: Namespace): Promise<NameService> {
  let text: string;
  try {
    text = readFileSync('/etc/resolv.conf', 'utf8');
  } catch {
    return { close(): void {} };
  }
  const listed = [...text.matchAll(NAME_SERVER)].map(([, host]) => host);
  const servers = listed.length > 0 ? listed : ['127.0.0.1'];
  const standIns = STAND_INS.slice(0, servers.length);
  await far.ip(...standIns.map((address) => `address add ${address}/32 dev lo`));
  const opened = await Promise.allSettled(
    standIns.flatMap((host, index) =>
      [relayUdp, relayTcp].map((relay) =>
        relay(far, { host, port: DNS_PORT }, { host: servers[index], port: DNS_PORT }),
      ),
    ),
  );
  const close = (): void => {
    for (const result of opened) if (result.status === 'fulfilled') result.value.close();
  };
  const failure = opened.find((result) => result.status === 'rejected');
  if (failure !== undefined) {
    close();
    throw failure.reason;
  }
  const lines = standIns.map((address) => `nameserver ${address}\n`);
  return { resolverFile: lines.join('') + text.replace(NAME_SERVER, ''), close };
}
