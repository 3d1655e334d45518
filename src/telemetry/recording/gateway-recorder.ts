/** Records a running daemon to the file that its configuration names. The disk can hold up nothing. */
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Gateway, GatewayLink } from '../../daemon/gateway.js';
import { followEvents } from '../follow-events.js';
import { FateCollector } from './fate-collector.js';
import { streamGateway } from './gateway-stream.js';
import type { Losses } from './lossy-encoder.js';
import { PatientFile } from './patient-file.js';
import { checkRecordingTarget } from './target.js';

export const MOST_UNWRITTEN_BYTES = 16 * 2 ** 20;
const COLLECT_MILLISECONDS = 20;
const WATCH_MILLISECONDS = 1000;
const CLOSE_SECONDS = 2;
/** Enough to empty any ring, yet an end to it if the link is still filling it. */
const MOST_LAST_BATCHES = 1024;

export interface RecorderStatus {
  readonly file: string;
  /** What has been left out since the start. */
  readonly lost: Losses;
  readonly unwrittenBytes: number;
  /** Why the file cannot be written just now. */
  readonly problem?: string;
}

export interface Recorder {
  /** Undefined when nothing is recorded. */
  status(): RecorderStatus | undefined;
  /** Call it once the links have stopped. It never rejects, and waits two seconds at most for the disk. */
  close(): Promise<void>;
}

/** Does nothing without `config.record`. Rejects with an InputError if the file may not be written. */
export async function recordGateway(gateway: Gateway, log: Logger): Promise<Recorder> {
  const { record, recordOverwrite } = gateway.config;
  if (record === undefined) return { status: () => undefined, close: async () => {} };
  return recordTo(await PatientFile.open(checkRecordingTarget(record, recordOverwrite)), gateway, log);
}

export function recordTo(
  sink: PatientFile,
  gateway: Gateway,
  log: Logger,
  mostBytes = MOST_UNWRITTEN_BYTES,
): Recorder {
  const { file } = sink;
  const withPackets = gateway.config.recordPackets;
  const collectors = new Map<string, FateCollector>();
  const startCollecting = (name: string): unknown =>
    collectors.set(name, new FateCollector(gateway.links.get(name) as GatewayLink, stream.encoder));
  // These listen before the stream does, so that a link's last packets come before the record of its removal.
  const unfollow = followEvents(gateway, {
    added: ({ link }) => startCollecting(link),
    removed({ link }) {
      while (collectors.get(link)?.collect());
      collectors.delete(link);
    },
  });
  const stream = streamGateway(gateway, sink, { mostBytes, withPackets });
  const status = (): RecorderStatus => ({
    file,
    lost: { ...stream.encoder.lost },
    unwrittenBytes: sink.writableLength,
    problem: sink.problem,
  });
  log.info({ file, packets: withPackets }, 'recording');

  for (const name of gateway.links.keys()) startCollecting(name);
  const collect = (): boolean =>
    [...collectors.values()].map((collector) => collector.collect()).includes(true);
  let closing: Promise<void> | undefined;
  const keepCollecting = async (): Promise<void> => {
    while (closing === undefined)
      await (collect() ? nextTurn() : sleep(COLLECT_MILLISECONDS, 0, { ref: false }));
  };
  if (withPackets) void keepCollecting();
  const watch = setInterval(troubleLogger(status, log), WATCH_MILLISECONDS).unref();

  const close = async (): Promise<void> => {
    clearInterval(watch);
    for (let batch = 0; batch < MOST_LAST_BATCHES && collect(); batch++) await nextTurn();
    unfollow();
    stream.stop();
    await sink.close(CLOSE_SECONDS);
    const last = status();
    if (last.unwrittenBytes > 0 || last.problem !== undefined) log.error(last, 'the recording is cut short');
    else if (countOf(last.lost) > 0) log.warn(last, 'the recording is closed, with gaps');
    else log.info({ file }, 'the recording is closed');
  };
  return { status, close: () => (closing ??= close()) };
}

function countOf({ samples, changes, packets }: Losses): number {
  return samples + changes + packets;
}

/** Logs when trouble begins and when it ends, not while it lasts. */
function troubleLogger(status: () => RecorderStatus, log: Logger): () => void {
  let lostBefore = 0;
  let troubled = false;
  return () => {
    const now = status();
    const losing = countOf(now.lost) > lostBefore;
    lostBefore = countOf(now.lost);
    if (!troubled && (losing || now.problem !== undefined)) {
      troubled = true;
      log.warn(now, 'the recording is falling behind; forwarding goes on');
    } else if (troubled && !losing && now.problem === undefined && now.unwrittenBytes === 0) {
      troubled = false;
      log.info(now, 'the recording has caught up');
    }
  };
}
