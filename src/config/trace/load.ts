/** Has a thread read a trace. A caller may wait for it, or go on working meanwhile. */
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { InputError } from '../input-error.js';
import type { Trace, TraceRequest } from './trace.js';
import type { TraceAnswer, TraceJob } from './worker.js';

export type TraceLoader = (request: TraceRequest) => Trace;

/** A scenario is read again for each variation, and a reload often finds its traces unchanged. */
const MOST_REMEMBERED = 8;
const remembered = new Map<string, Trace>();

/** Blocks until the trace is read. */
export function loadTrace(request: TraceRequest): Trace {
  const key = keyOf(request);
  const known = remembered.get(key);
  if (known !== undefined) return known;
  const { done, port } = start(request);
  Atomics.wait(done, 0, 0);
  return unwrap(collect(key, port));
}

class NotLoadedYet extends Error {
  constructor(readonly request: TraceRequest) {
    super();
  }
}

/** Runs `read` again for each trace that it asks for, once that is loaded. The thread stays free in between. */
export async function withTraces<Result>(read: (load: TraceLoader) => Result): Promise<Result> {
  const answers = new Map<string, TraceAnswer>();
  const load: TraceLoader = (request) => {
    const answer = answers.get(JSON.stringify(request));
    if (answer === undefined) throw new NotLoadedYet(request);
    return unwrap(answer);
  };
  for (;;) {
    try {
      return read(load);
    } catch (error) {
      if (!(error instanceof NotLoadedYet)) throw error;
      answers.set(JSON.stringify(error.request), await loadInBackground(error.request));
    }
  }
}

async function loadInBackground(request: TraceRequest): Promise<TraceAnswer> {
  const key = keyOf(request);
  const trace = remembered.get(key);
  if (trace !== undefined) return { trace };
  const { worker, port } = start(request);
  await once(worker, 'exit');
  return collect(key, port);
}

function start(request: TraceRequest): { worker: Worker; port: MessagePort; done: Int32Array } {
  const { port1, port2 } = new MessageChannel();
  const job: TraceJob = { request, port: port2, done: new Int32Array(new SharedArrayBuffer(4)) };
  const worker = new Worker(new URL('./worker.js', import.meta.url), {
    workerData: job,
    transferList: [port2],
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
  return { worker, port: port1, done: job.done };
}

function collect(key: string, port: MessagePort): TraceAnswer {
  const answer: TraceAnswer = receiveMessageOnPort(port)?.message;
  port.close();
  if ('trace' in answer) remembered.set(key, answer.trace);
  if (remembered.size > MOST_REMEMBERED) remembered.delete([...remembered.keys()][0]);
  return answer;
}

function unwrap(answer: TraceAnswer): Trace {
  if ('problem' in answer) throw new InputError(answer.problem);
  return answer.trace;
}

/** A pipe can be read only once, so it is known by its name alone. */
function keyOf(request: TraceRequest): string {
  try {
    const found = statSync(request.file, { bigint: true });
    return `${JSON.stringify(request)} ${found.isFile() ? [found.ino, found.size, found.ctimeNs] : ''}`;
  } catch {
    return '';
  }
}
