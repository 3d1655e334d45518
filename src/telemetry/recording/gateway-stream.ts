/** A running daemon's samples and changes as a recording, for a file or an HTTP client. */
import { daemonDocument } from '../../config/daemon.js';
import { effectiveQueue } from '../../config/queue.js';
import type { Mapping } from '../../config/values.js';
import type { Gateway, GatewayLink } from '../../daemon/gateway.js';
import { followEvents } from '../follow-events.js';
import { encodeOpening } from './codec.js';
import type { ChangeEntry, Start } from './entries.js';
import { LossyEncoder, type Sink } from './lossy-encoder.js';

export interface StreamOptions {
  /** The links to follow; all by default. */
  readonly links?: readonly string[];
  /** While the sink holds this much, what comes is left out and counted as a gap. */
  readonly mostBytes?: number;
  readonly withPackets?: boolean;
}

export interface GatewayStream {
  readonly encoder: LossyEncoder;
  /** Stops following, and writes the last record. The caller then ends the sink. */
  stop(): void;
}

export function describeGateway(gateway: Gateway, options: StreamOptions = {}): Omit<Start, 'aqmdVersion'> {
  return {
    source: 'run',
    startedAtUnixSeconds: gateway.startedAtUnixSeconds,
    config: daemonDocument(gateway.config),
    links: gateway.config.links
      .filter(({ name }) => options.links?.includes(name) ?? true)
      .map(({ name, queue }) => ({ name, settings: effectiveQueue(queue) })),
    withPackets: options.withPackets ?? false,
  };
}

/** Writes the settings now, and then each sample and change, and each link that comes or goes. It never waits for the sink. */
export function streamGateway(gateway: Gateway, sink: Sink, options: StreamOptions = {}): GatewayStream {
  const encoder = new LossyEncoder(sink, options.mostBytes ?? 256 * 1024);
  const follows = (link: string): boolean => options.links?.includes(link) ?? true;
  const change = (entry: ChangeEntry): unknown => follows(entry.link) && encoder.change(entry);
  sink.write(encodeOpening(describeGateway(gateway, options)));
  const unfollow = followEvents(gateway, {
    sample: (sample) => follows(sample.link) && encoder.sample(sample),
    change: (event) => change({ type: 'change', ...event }),
    added: (event) => change({ type: 'added', ...event, settings: settingsOf(gateway, event.link) }),
    removed: (event) => change({ type: 'removed', ...event }),
  });
  let stopped = false;
  return {
    encoder,
    stop() {
      if (stopped) return;
      stopped = true;
      unfollow();
      encoder.end();
    },
  };
}

function settingsOf({ links }: Gateway, name: string): Mapping {
  const { attachment, probe, queue } = (links.get(name) as GatewayLink).config;
  return { ...attachment, probe, ...effectiveQueue(queue) };
}
