/** The daemon's API as the page uses it. Addresses are relative, so the page also works behind a proxy. */

// The page is compiled for the browser, so it takes the server's types from the declarations built just before it.
import type { ComparedRow } from '../../../dist/admin/comparison.js';
import type { AlgorithmDocument, LinkDocument, StatsDocument } from '../../../dist/admin/documents.js';
import type { Rights } from '../../../dist/admin/guard.js';
import type { StreamStart } from '../../../dist/admin/json-stream.js';
import type { ParameterSchema, ParametersSchema } from '../../../dist/admin/parameter-schema.js';
import type { VisitedPoint } from '../../../dist/aqm/contract.js';
import type { Mapping } from '../../../dist/config/values.js';
import type { FlowReport } from '../../../dist/daemon/flow-report.js';
import type { Change, LinkEvent, Sample } from '../../../dist/link/sample.js';
import type { Unit } from '../../../dist/schema/parameters.js';

export type {
  AlgorithmDocument,
  Change,
  ComparedRow,
  FlowReport,
  LinkDocument,
  Mapping,
  ParameterSchema,
  ParametersSchema,
  Rights,
  Sample,
  StatsDocument,
  Unit,
  VisitedPoint,
};

export interface Catalogue {
  readonly algorithms: ReadonlyMap<string, AlgorithmDocument>;
  readonly linkParameters: ParametersSchema;
}

export interface StreamRecord {
  readonly start?: StreamStart;
  readonly sample?: Sample;
  readonly change?: Change;
  readonly added?: LinkEvent;
  readonly removed?: LinkEvent;
  readonly end?: object;
}

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly key?: string,
  ) {
    super(message);
  }
}

const TOKEN_KEY = 'aqmd-token';
const TIMEOUT_MILLISECONDS = 4000;

/** The token lasts as long as the tab. */
export function rememberToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

export function linkPath(name: string): string {
  return `v1/links/${encodeURIComponent(name)}`;
}

export async function call<Reply>(path: string, method = 'GET', body?: Mapping): Promise<Reply> {
  const signal = AbortSignal.timeout(TIMEOUT_MILLISECONDS);
  return (await request(path, { method, body: JSON.stringify(body), signal })).json();
}

/** The recent history and then each new record, in the batches in which they arrive. */
export async function* streamRecords(signal: AbortSignal): AsyncGenerator<StreamRecord[]> {
  const { body } = await request('v1/samples?history=true', { signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let partial = '';
  for (let piece = await reader?.read(); piece?.value !== undefined; piece = await reader?.read()) {
    const lines = (partial + piece.value).split('\n');
    partial = lines.pop() ?? '';
    yield lines.map((line) => JSON.parse(line));
  }
}

async function request(path: string, init: RequestInit): Promise<Response> {
  const headers = new Headers(init.body === undefined ? {} : { 'content-type': 'application/json' });
  if (hasToken()) headers.set('authorization', `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`);
  const response = await fetch(path, { ...init, headers });
  if (response.ok) return response;
  const { message, key } = await response.json().catch(() => ({ message: `HTTP status ${response.status}` }));
  throw new ApiError(message, response.status, key);
}
