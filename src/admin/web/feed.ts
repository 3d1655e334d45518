/** Keeps a copy of the daemon's settings and recent history, and reconnects when the connection is lost. */
import {
  type AlgorithmDocument,
  ApiError,
  type Catalogue,
  type Change,
  type ComparedRow,
  call,
  type FlowReport,
  type LinkDocument,
  linkPath,
  type ParametersSchema,
  type Rights,
  type Sample,
  type StatsDocument,
  type StreamRecord,
  streamRecords,
} from './api.js';

export type Connection = 'waiting' | 'live' | 'lost' | 'over' | 'locked';

/** What is polled of the link on show. */
export interface LinkDetails {
  readonly stats: StatsDocument;
  readonly comparison: readonly ComparedRow[];
  /** Absent while the worker is unavailable. */
  readonly flows?: FlowReport;
}

export interface Daemon {
  readonly catalogue: Catalogue;
  rights: Rights;
  links: readonly LinkDocument[];
  /** By name, when the latest link of that name was added, if we saw it come. */
  readonly addedAtSeconds: Map<string, number>;
  startedAtUnixSeconds: number;
  samples: Sample[];
  changes: Change[];
  details?: LinkDetails;
}

const KEPT_SECONDS = 1800;
const POLL_MILLISECONDS = 1000;
/** A daemon that stops cuts our requests off at about the time that its stream says so. */
const LAST_WORD_MILLISECONDS = 500;
/** Holds the start of the latest run that ended in good order. Every tab reads it, also one that had no stream then. */
const ENDED_KEY = 'aqmd-ended';

export class Feed {
  connection: Connection = 'waiting';
  /** The daemon's reason, if it refused us. */
  refusal: string | undefined;
  /** Stays after the connection is lost, so that the last figures can still be read. */
  daemon: Daemon | undefined;
  private session: AbortController | undefined;

  constructor(
    private readonly linkOnShow: (links: readonly LinkDocument[]) => LinkDocument | undefined,
    private readonly onUpdate: () => void,
  ) {}

  connect(): void {
    this.disconnect();
    const session = new AbortController();
    this.session = session;
    this.run(session.signal).catch((error) => {
      if (session.signal.aborted) return;
      session.abort();
      this.refusal = error instanceof ApiError ? error.message : undefined;
      const ended = localStorage.getItem(ENDED_KEY) === String(this.daemon?.startedAtUnixSeconds);
      if (error instanceof ApiError && error.status === 401) this.connection = 'locked';
      else this.connection = ended ? 'over' : 'lost';
      this.onUpdate();
      if (this.connection === 'locked') return;
      const retry = setTimeout(() => this.connect(), POLL_MILLISECONDS);
      this.session = new AbortController();
      this.session.signal.addEventListener('abort', () => clearTimeout(retry));
    });
  }

  get disconnected(): boolean {
    return this.session?.signal.aborted ?? true;
  }

  disconnect(): void {
    this.session?.abort();
  }

  /** Runs until something fails. A restarted daemon may have other links and algorithms, so all is read anew. */
  private async run(signal: AbortSignal): Promise<void> {
    const [{ algorithms }, linkParameters, rights] = await Promise.all([
      call<{ algorithms: AlgorithmDocument[] }>('v1/algorithms'),
      call<ParametersSchema>('v1/link-parameters'),
      call<Rights>('v1/access'),
    ]);
    const catalogue = { algorithms: new Map(algorithms.map((entry) => [entry.name, entry])), linkParameters };
    const daemon: Daemon = {
      catalogue,
      rights,
      links: await readLinks(),
      addedAtSeconds: new Map(),
      startedAtUnixSeconds: 0,
      samples: [],
      changes: [],
    };
    const polling = this.poll(daemon, signal).finally(() => sleep(LAST_WORD_MILLISECONDS));
    await Promise.race([this.listen(daemon, signal), polling]);
    throw new Error('the stream ended');
  }

  private async listen(daemon: Daemon, signal: AbortSignal): Promise<void> {
    for await (const records of streamRecords(signal)) {
      take(daemon, records);
      if (records.some(({ end }) => end))
        return localStorage.setItem(ENDED_KEY, String(daemon.startedAtUnixSeconds));
      if (records.some(({ sample }) => sample === undefined)) daemon.links = await readLinks();
      signal.throwIfAborted();
      this.daemon = daemon;
      this.connection = 'live';
      this.onUpdate();
    }
  }

  /** A stream can fall silent without ending, but these requests time out. */
  private async poll(daemon: Daemon, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const link = this.linkOnShow(daemon.links);
      [daemon.rights, daemon.details] = await Promise.all([
        call<Rights>('v1/access'),
        link && readDetails(link),
      ]);
      this.onUpdate();
      await sleep(POLL_MILLISECONDS);
    }
  }
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Nothing if the link has just been removed. */
async function readDetails({ name }: LinkDocument): Promise<LinkDetails | undefined> {
  const path = linkPath(name);
  try {
    const [stats, { rows }, flows] = await Promise.all([
      call<StatsDocument>(`${path}/stats`),
      call<{ rows: ComparedRow[] }>(`${path}/comparison`),
      call<FlowReport>(`${path}/flows`).catch(() => undefined),
    ]);
    return { stats, comparison: rows, flows };
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return undefined;
    throw error;
  }
}

async function readLinks(): Promise<LinkDocument[]> {
  return (await call<{ links: LinkDocument[] }>('v1/links')).links;
}

function take(daemon: Daemon, records: readonly StreamRecord[]): void {
  for (const { start, sample, change, added, removed, end } of records) {
    if (start !== undefined) daemon.startedAtUnixSeconds = start.startedAtUnixSeconds;
    if (sample !== undefined) daemon.samples.push(sample);
    if (change !== undefined) daemon.changes.push(change);
    if (added !== undefined) daemon.addedAtSeconds.set(added.link, added.timeSeconds);
    if (end !== undefined) {
      // Each link's last sample covers its draining, and would pass for the run's result.
      const last = new Map(daemon.samples.map((each) => [each.link, each]));
      daemon.samples = daemon.samples.filter((each) => each !== last.get(each.link));
    }
    if (removed !== undefined) {
      daemon.samples = daemon.samples.filter(({ link }) => link !== removed.link);
      daemon.changes = daemon.changes.filter(({ link }) => link !== removed.link);
    }
  }
  const oldest = (daemon.samples.at(-1)?.timeSeconds ?? 0) - KEPT_SECONDS;
  for (const list of [daemon.samples, daemon.changes]) {
    while (list.length > 0 && list[0].timeSeconds < oldest) list.shift();
  }
}
