/** GET /v1/samples: the recent history, and the clients that follow the samples as they come. */
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { InputError } from '../config/input-error.js';
import { readBoolean, readChoice, readText } from '../config/values.js';
import type { Gateway } from '../daemon/gateway.js';
import type { Change, LinkEvent } from '../link/sample.js';
import { followEvents } from '../telemetry/follow-events.js';
import { version } from '../version.js';
import { contentOf, type Entry, JsonStream, type StreamStart } from './json-stream.js';
import { LIMITS } from './limits.js';
import { Refusal } from './refusal.js';
import { findLink, readQuery } from './requests.js';

export const STREAM_MEDIA_TYPES = {
  json: 'application/x-ndjson',
  protobuf: 'application/x-protobuf',
} as const;
type Format = keyof typeof STREAM_MEDIA_TYPES;

interface Client {
  readonly lost: { readonly samples: number; readonly changes: number };
  add?(entry: Entry): void;
  /** Writes the last record. */
  end(): void;
}

export class SampleStreams {
  readonly clients = new Map<ServerResponse, Client>();
  private history: Entry[] = [];
  private lostByPastClients = 0;
  private readonly unfollow: () => void;

  constructor(private readonly gateway: Gateway) {
    this.unfollow = followEvents(gateway, {
      sample: (sample) => this.add({ sample }),
      change: (change) => this.add({ change: abridged(change) }),
      added: (added) => this.add({ added }),
      removed: (removed) => this.forget(removed),
    });
  }

  /** Samples and changes that slow clients have missed. */
  get lostRecords(): number {
    return [...this.clients.values()].reduce((sum, client) => sum + lostBy(client), this.lostByPastClients);
  }

  async serve(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { format, link, withHistory } = this.readWishes(request);
    // protobufjs costs memory that a daemon without binary clients need not spend.
    const binary =
      format === 'protobuf' ? await import('../telemetry/recording/gateway-stream.js') : undefined;
    if (this.clients.size >= LIMITS.streams) {
      throw new Refusal(503, `${LIMITS.streams} streams are open, which is the limit`, {
        'retry-after': '5',
      });
    }
    const response = reply.hijack().raw;
    const headers = {
      ...reply.getHeaders(),
      'content-type': STREAM_MEDIA_TYPES[format],
      'x-accel-buffering': 'no',
    };
    response.writeHead(200, headers as OutgoingHttpHeaders);
    // A response without a socket waits behind another on the same connection, and would never tell of its close.
    if (request.method === 'HEAD' || response.socket?.destroyed !== false) {
      response.end();
      return;
    }
    const stream = binary?.streamGateway(this.gateway, response, {
      links: link === undefined ? undefined : [link],
    });
    const client: Client =
      stream === undefined
        ? this.followAsJson(response, link, withHistory)
        : { lost: stream.encoder.lost, end: stream.stop };
    this.clients.set(response, client);
    response.on('close', () => {
      stream?.stop();
      this.lostByPastClients += lostBy(client);
      this.clients.delete(response);
    });
  }

  /** Ends every stream in good order. */
  close(): void {
    this.unfollow();
    for (const [response, client] of this.clients) {
      client.end();
      response.end();
    }
  }

  private readWishes(request: FastifyRequest): { format: Format; link?: string; withHistory: boolean } {
    const query = readQuery(request, ['format', 'link', 'history']);
    const accepted = request.headers.accept?.includes('protobuf') ? 'protobuf' : 'json';
    const format = readChoice(query.format ?? accepted, ['json', 'protobuf'], ['format']);
    const withHistory = readBoolean(query.history ?? false, ['history']);
    if (withHistory && format === 'protobuf') {
      throw new InputError('needs format=json: a recording starts from the settings now in force', [
        'history',
      ]);
    }
    const link =
      query.link === undefined ? undefined : findLink(this.gateway, readText(query.link, ['link']));
    return { format, link: link?.config.name, withHistory };
  }

  private followAsJson(response: ServerResponse, link: string | undefined, withHistory: boolean): Client {
    const { startedAtUnixSeconds, config } = this.gateway;
    const start: StreamStart = {
      aqmdVersion: version,
      startedAtUnixSeconds,
      sampleIntervalSeconds: config.sampleIntervalSeconds,
    };
    response.write(`${JSON.stringify({ start })}\n`);
    const wanted = (entry: Entry): boolean => link === undefined || contentOf(entry).link === link;
    const history = withHistory ? this.history.filter(wanted) : [];
    const stream = new JsonStream(response, history, () => this.capacity);
    return { lost: stream.lost, add: (entry) => wanted(entry) && stream.add(entry), end: () => stream.end() };
  }

  private get capacity(): number {
    return Math.min(LIMITS.historyPerLink * Math.max(1, this.gateway.links.size), LIMITS.historyInAll);
  }

  private add(entry: Entry): void {
    this.history.push(entry);
    while (this.history.length > this.capacity) this.history.shift();
    this.send(entry);
  }

  /** Another link may take the name, and must not inherit this one's past. */
  private forget(removed: LinkEvent): void {
    this.history = this.history.filter((entry) => contentOf(entry).link !== removed.link);
    this.send({ removed });
  }

  private send(entry: Entry): void {
    for (const client of this.clients.values()) client.add?.(entry);
  }
}

function lostBy({ lost }: Client): number {
  return lost.samples + lost.changes;
}

/** A schedule may have 10,000 steps, and the history must not hold one for every change. */
function abridged(change: Change): Change {
  const abridge = (value: unknown): unknown =>
    JSON.stringify(value).length > LIMITS.historyValueBytes ? '…' : value;
  const differences = change.differences.map(({ key, from, to }) => ({
    key,
    from: abridge(from),
    to: abridge(to),
  }));
  return { ...change, differences };
}
