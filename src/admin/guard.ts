/** Judges each request by the way that it came in, and by its Authorization, Host and Origin headers. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { DaemonConfig } from '../config/daemon.js';
import { quote } from '../config/input-error.js';
import { Refusal } from './refusal.js';
import { socketUserOf } from './socket-server.js';

/** What a client that has been let in may do besides reading. */
export interface Rights {
  readonly mayChange: boolean;
  readonly mayAddLinks: boolean;
}

export class Guard {
  private readonly digest: Buffer | undefined;

  /** The settings are read at each request, since a reload may change them. */
  constructor(
    token: string | undefined,
    private readonly settings: () => Pick<DaemonConfig, 'allowedHosts' | 'readOnly' | 'socket'>,
  ) {
    this.digest = token === undefined ? undefined : digestOf(token);
  }

  /** Why the request is not let in, if it is not. */
  refusal(request: IncomingMessage, needed?: keyof Rights): Refusal | undefined {
    return this.tokenRefusal(request) ?? this.siteRefusal(request) ?? this.rightsRefusal(request, needed);
  }

  rightsOf(request: IncomingMessage): Rights {
    if (cameBySocket(request)) return { mayChange: true, mayAddLinks: true };
    const mayChange = !this.settings().readOnly;
    return { mayChange, mayAddLinks: mayChange && this.digest !== undefined };
  }

  private tokenRefusal(request: IncomingMessage): Refusal | undefined {
    if (this.digest === undefined || cameBySocket(request)) return undefined;
    const offered = /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (offered !== undefined && timingSafeEqual(digestOf(offered), this.digest)) return undefined;
    const problem = offered === undefined ? 'a token is needed' : 'the token is wrong';
    return new Refusal(401, `${problem}: send the header "Authorization: Bearer TOKEN"`, {
      'www-authenticate': 'Bearer realm="aqmd"',
    });
  }

  /** This holds on the socket too, which ssh can forward to a browser. */
  private siteRefusal(request: IncomingMessage): Refusal | undefined {
    const { host = '', origin } = request.headers;
    const name = hostName(host);
    // A foreign site can point its own name at this address, but cannot know the token, and its name has a dot.
    // So the token lets any name read, which is how Prometheus addresses a fleet, and a client of the socket may
    // make a name up.
    const trusted = cameBySocket(request) ? !host.includes('.') : this.digest !== undefined && reads(request);
    if (!trusted && isIP(name) === 0 && name !== 'localhost' && !this.allows(name)) {
      return new Refusal(
        403,
        `Host ${quote(host)} is foreign: use an address or localhost, or list the name in allowedHosts`,
      );
    }
    if (origin === undefined) return undefined;
    const site = /^https?:\/\/(.+)$/.exec(origin.toLowerCase())?.[1];
    if (site !== undefined && (site === host.toLowerCase() || this.allows(hostName(site)))) return undefined;
    return new Refusal(
      403,
      `Origin ${quote(origin)} is foreign: only the daemon's own pages and those of allowedHosts may call it`,
    );
  }

  private rightsRefusal(request: IncomingMessage, needed: keyof Rights = 'mayChange'): Refusal | undefined {
    if (reads(request) || this.rightsOf(request)[needed]) return undefined;
    const { readOnly, socket } = this.settings();
    const problem = readOnly
      ? 'this address is read-only'
      : 'adding or removing a link needs the Unix socket or a token';
    const setting = readOnly ? 'socket' : 'socket or tokenFile';
    const cure =
      socket === undefined
        ? `edit the configuration and reload it, or start the daemon with ${setting}`
        : `send the request to the socket ${socket}`;
    return new Refusal(403, `${problem}: ${cure}`);
  }

  private allows(name: string): boolean {
    return name !== '' && this.settings().allowedHosts.some((allowed) => hostName(allowed) === name);
  }
}

function cameBySocket({ socket }: IncomingMessage): boolean {
  return socketUserOf(socket) !== undefined;
}

function reads({ method }: IncomingMessage): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** Digests have one length whatever was offered, so the comparison's time tells nothing. */
function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** The name or address of `host[:port]`; empty if that is not its form. */
function hostName(authority: string): string {
  const [, bracketed, plain] = /^(?:\[([^\]]+)\]|([^:]+?)\.?)(?::\d+)?$/.exec(authority) ?? [];
  return (bracketed ?? plain ?? '').toLowerCase();
}
