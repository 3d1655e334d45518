/** The configuration of `aqmd run`, from a file or from flags. */
import { isIP } from 'node:net';
import { dirname, resolve } from 'node:path';
import type { Registry } from '../aqm/contract.js';
import { type ParameterSet, type ValuesOf, withDefaults } from '../schema/parameters.js';
import { InputError, type KeyPath, quote } from './input-error.js';
import { type LinkConfig, readLinks } from './links.js';
import { loadAlgorithms } from './modules.js';
import { queueDocument } from './queue.js';
import { type TraceLoader, withTraces } from './trace/load.js';
import { type Mapping, readList, readMapping, readText, readValues } from './values.js';
import { YamlFile } from './yaml-file.js';

export { type LinkConfig, type ProbeConfig, probeParameters } from './links.js';

export const CONFIG_VERSION = 1;

export const daemonParameters = {
  logLevel: {
    kind: 'choice',
    choices: ['debug', 'info', 'warn', 'error', 'silent'],
    default: 'info',
    description: 'The least severe level that is logged',
  },
  sampleIntervalSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0.1,
    max: 60,
    default: 1,
    description: 'The period of the samples behind the statistics, the live page and recordings',
  },
  drainSeconds: {
    kind: 'number',
    unit: 'seconds',
    min: 0,
    max: 60,
    default: 5,
    description: 'At shutdown, held packets leave at the link rate for this long, and the rest at once',
  },
  openMetrics: { kind: 'boolean', default: false, description: 'Serve /metrics without the bearer token' },
  readOnly: {
    kind: 'boolean',
    default: false,
    description: 'Refuse every change that comes over TCP, so that only the Unix socket can make them',
  },
  pcapSnapBytes: {
    kind: 'number',
    unit: 'bytes',
    integer: true,
    min: 64,
    max: 65_535,
    default: 128,
    description: 'How much of each packet goes into the pcap file',
  },
  recordPackets: { kind: 'boolean', default: false, description: "Also record every packet's fate" },
  recordOverwrite: {
    kind: 'boolean',
    default: false,
    description: 'Replace the recording and the pcap file if they exist',
  },
} as const satisfies ParameterSet;

export interface ListenAddress {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
}

/** File names are absolute. */
export interface DaemonConfig extends ValuesOf<typeof daemonParameters> {
  readonly listen: ListenAddress;
  readonly tokenFile?: string;
  /** Names besides addresses and localhost by which the API may be reached. */
  readonly allowedHosts: readonly string[];
  readonly record?: string;
  /** A pcapng file of every packet, with its fate. */
  readonly pcap?: string;
  /** A Unix socket that serves the API too, and the group whose members may use it. */
  readonly socket?: string;
  readonly socketGroup?: string;
  readonly modules: readonly string[];
  readonly algorithms: Registry;
  readonly links: readonly LinkConfig[];
}

const OTHER_KEYS = [
  'version',
  'listen',
  'tokenFile',
  'allowedHosts',
  'socket',
  'socketGroup',
  'record',
  'pcap',
  'modules',
  'links',
];

/** Reads the file, with `overrides` laid over its top level. Errors in the file carry its line numbers. */
export async function loadDaemonConfig(file: string, overrides: Mapping = {}): Promise<DaemonConfig> {
  const yaml = new YamlFile(file);
  const directory = dirname(resolve(file));
  const modules = yaml.read((data) => readModules({ ...readMapping(data, []), ...overrides }, directory));
  const algorithms = await loadAlgorithms(modules).catch((error) => yaml.read(() => rethrow(error)));
  return withTraces((loadTrace) =>
    yaml.read((data) =>
      readDaemonConfig({ ...readMapping(data, []), ...overrides }, directory, algorithms, loadTrace),
    ),
  );
}

function rethrow(error: unknown): never {
  throw error;
}

/** The absolute paths of a document's `modules`. */
export function readModules(document: Mapping, directory: string): string[] {
  return readList(document.modules ?? [], ['modules'], 64).map((file, index) =>
    resolve(directory, readText(file, ['modules', index])),
  );
}

/** `algorithms` must already hold the document's modules. */
export function readDaemonConfig(
  document: Mapping,
  directory: string,
  algorithms: Registry,
  loadTrace?: TraceLoader,
): DaemonConfig {
  if (document.version !== undefined && String(document.version) !== String(CONFIG_VERSION)) {
    throw new InputError(`${quote(document.version)} is unknown: this aqmd reads version ${CONFIG_VERSION}`, [
      'version',
    ]);
  }
  const given = readValues(daemonParameters, document, [], { otherKeys: OTHER_KEYS });
  const file = (key: string): string | undefined =>
    document[key] == null ? undefined : resolve(directory, readText(document[key], [key]));
  if (given.recordPackets && document.record == null) {
    throw new InputError('needs record, the file to write', ['recordPackets']);
  }
  if (document.socketGroup != null && document.socket == null)
    throw new InputError('needs socket, the path of the Unix socket', ['socketGroup']);
  if (file('pcap') !== undefined && file('pcap') === file('record'))
    throw new InputError('names the same file as record: give each its own', ['pcap']);
  const { socketGroup } = document;
  return {
    ...withDefaults(daemonParameters, given),
    listen: readListen(document.listen ?? '127.0.0.1:9464', ['listen']),
    tokenFile: file('tokenFile'),
    allowedHosts: readList(document.allowedHosts ?? [], ['allowedHosts'], 64).map((host, index) =>
      readText(host, ['allowedHosts', index]).toLowerCase(),
    ),
    socket: file('socket'),
    socketGroup:
      socketGroup == null
        ? undefined
        : readText(typeof socketGroup === 'number' ? `${socketGroup}` : socketGroup, ['socketGroup']),
    record: file('record'),
    pcap: file('pcap'),
    modules: readModules(document, directory),
    algorithms,
    links: readLinks(
      document.links,
      { directory, algorithms, loadTrace },
      (document.socket ?? document.tokenFile) != null,
    ),
  };
}

/** The configuration in a form that `readDaemonConfig` reads. */
export function daemonDocument(config: DaemonConfig): Mapping {
  const { algorithms: _, listen, links, ...rest } = config;
  return {
    version: CONFIG_VERSION,
    listen: formatListen(listen),
    ...rest,
    links: links.map(({ name, attachment, queue, probe }) => ({
      name,
      ...attachment,
      ...queueDocument(queue),
      probe,
    })),
  };
}

/** `127.0.0.1:9464`, `[::1]:9464`, `localhost:9464`, or a port alone, which means loopback. */
export function readListen(input: unknown, path: KeyPath): ListenAddress {
  const text = typeof input === 'number' ? String(input) : readText(input, path);
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]:|([^:[\]]+):)?(\d{1,5})$/.exec(text) ?? [];
  const host = (bracketed ?? plain ?? '127.0.0.1').toLowerCase();
  if (port === undefined || Number(port) > 65535 || (isIP(host) === 0 && host !== 'localhost')) {
    throw new InputError(
      `${quote(input)} is not an address and port: write it like 127.0.0.1:9464 or [::1]:9464`,
      path,
    );
  }
  return { host: host === 'localhost' ? '127.0.0.1' : host, port: Number(port) };
}

export function formatListen({ host, port }: ListenAddress): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
