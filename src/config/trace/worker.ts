/** The thread that reads one trace, as a stream, from a plain or a gzipped file. */
import { type FileHandle, open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { type MessagePort, workerData } from 'node:worker_threads';
import { createGunzip } from 'node:zlib';
import { InputError } from '../input-error.js';
import { describeReadFault, encodingOf } from '../text-file.js';
import { formatQuantity } from '../units.js';
import { MOST_MILLISECONDS, PAST_THE_LIMIT } from './mahimahi.js';
import { TraceParser } from './parser.js';
import type { Trace, TraceRequest } from './trace.js';

const MOST_BYTES = 4e9;
const PIECE_BYTES = 1 << 16;

export interface TraceJob {
  readonly request: TraceRequest;
  readonly port: MessagePort;
  /** Set to 1 once the answer is on the port. */
  readonly done: Int32Array;
}

export type TraceAnswer = { readonly trace: Trace } | { readonly problem: string };

const { request, port, done }: TraceJob = workerData;
const tooLarge = (): InputError =>
  new InputError(`${request.file} is larger than the limit of ${formatQuantity(MOST_BYTES, 'bytes')}`);

async function* piecesOf(file: FileHandle): AsyncGenerator<Buffer> {
  for (let piece = Buffer.alloc(PIECE_BYTES); ; ) {
    const { bytesRead } = await file.read(piece);
    if (bytesRead === 0) return;
    yield piece.subarray(0, bytesRead);
  }
}

/** Each piece holds only until the next is asked for. */
async function* unzipped(pieces: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const { value: first } = await pieces.next();
  if (first === undefined) return;
  if (first[0] !== 0x1f || first[1] !== 0x8b) {
    yield first;
    yield* pieces;
    return;
  }
  async function* copies(): AsyncGenerator<Buffer> {
    yield Buffer.from(first);
    for await (const piece of pieces) yield Buffer.from(piece);
  }
  yield* pipeline(Readable.from(copies()), createGunzip({ chunkSize: PIECE_BYTES }), () => {});
}

/** A plain trace that is too long shows it in its last line, which saves reading up to there. */
async function refuseLateEnd(file: FileHandle, size: number): Promise<void> {
  const { buffer } = await file.read(Buffer.alloc(32), 0, 32, size - 32);
  const last = Number(/\n(\d+)\s*$/.exec(buffer.toString('latin1'))?.[1]);
  if (last > MOST_MILLISECONDS)
    throw new InputError(`${request.file}: the last time, ${last}, ${PAST_THE_LIMIT}`);
}

async function read(file: FileHandle): Promise<Trace> {
  const { size } = await file.stat();
  if (size > MOST_BYTES) throw tooLarge();
  const parser = new TraceParser(request);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let total = 0;
  for await (const piece of unzipped(piecesOf(file))) {
    const isFirst = total === 0;
    if (isFirst && encodingOf(piece) !== 'utf-8') decoder = new TextDecoder(encodingOf(piece));
    total += piece.length;
    if (total > MOST_BYTES) throw tooLarge();
    parser.feed(decoder ? Buffer.from(decoder.decode(piece, { stream: true })) : piece);
    if (isFirst && parser.isMahimahi && size > PIECE_BYTES) await refuseLateEnd(file, size);
  }
  return parser.finish();
}

async function answer(): Promise<TraceAnswer> {
  let file: FileHandle | undefined;
  try {
    file = await open(request.file);
    return { trace: await read(file) };
  } catch (error) {
    return { problem: error instanceof InputError ? error.message : describeReadFault(request.file, error) };
  } finally {
    await file?.close().catch(() => {});
  }
}

port.postMessage(await answer());
Atomics.store(done, 0, 1);
Atomics.notify(done, 0);
