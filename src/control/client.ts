/** Calls a daemon's API, over TCP or its Unix socket, and words each failure for someone at a terminal. */
import type { IncomingMessage } from 'node:http';
import { InputError, quote } from '../config/input-error.js';

const MOST_REPLY_BYTES = 20e6;
const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there',
  ENOENT: 'there is no such socket',
  ENOTFOUND: 'there is no such host',
  EACCES: 'permission denied: use sudo, or join the group that socketGroup names',
};

export interface Target {
  /** Without a trailing slash. */
  readonly url?: string;
  /** Takes the place of the URL. */
  readonly socket?: string;
  readonly token?: string;
  readonly timeoutSeconds: number;
  /** These are known of one that was found on this machine. */
  readonly kind?: string;
  readonly pid?: number;
  /** A socket that it has, and that we cannot use. */
  readonly closedSocket?: string;
  /** Throws if a request must not be sent. */
  check?(): void;
}

/** A URL, `HOST:PORT`, a port on the loopback, or the path of a socket. */
export function readAddress(text: string): Pick<Target, 'url' | 'socket'> {
  const [, socket] = /^(?:unix:(?:\/\/)?)?([./].*)$/.exec(text) ?? [];
  if (socket !== undefined) return { socket };
  const hasScheme = text.includes('://');
  const whole = hasScheme ? text : `http://${text.replace(/^:?(?=\d+$)/, '127.0.0.1:')}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol) || url.username || url.search) {
    throw new InputError(
      'is unusable: write it like 127.0.0.1:9464, https://gateway or /run/aqmd/aqmd.sock',
      ['--address'],
    );
  }
  if (!hasScheme && !/:\d+(\/|$)/.test(whole)) url.port = '9464';
  return { url: url.origin + url.pathname.replace(/\/+$/, '') };
}

export function linkPath(name: string): string {
  return `/v1/links/${encodeURIComponent(name)}`;
}

export class Client {
  constructor(readonly target: Target) {}

  get address(): string {
    return String(this.target.socket ?? this.target.url);
  }

  get<Reply>(path: string): Promise<Reply> {
    return this.request('GET', path);
  }

  async request<Reply>(method: 'GET' | 'PATCH', path: string, body?: unknown): Promise<Reply> {
    this.target.check?.();
    const { status, text } = await this.exchange(method, path, body).catch((error: NodeJS.ErrnoException) => {
      const known = CAUSES[error.code ?? ''];
      const cause =
        known ??
        (error.name === 'AbortError' ? `no reply within ${this.target.timeoutSeconds}s` : error.message);
      const doubt = method === 'GET' || known ? '' : '. The change may have been made: aqmd status shows it';
      throw new Error(`${this.address} does not answer: ${cause}${doubt}`);
    });
    let reply: { message?: string };
    try {
      reply = JSON.parse(text);
    } catch {
      throw new Error(`${this.address} is not an aqmd: it answered ${status} with ${quote(text)}`);
    }
    if (status === 200) return reply as Reply;
    throw this.refusal(status, String(reply?.message ?? `it answered ${status}`));
  }

  private refusal(status: number | undefined, message: string): Error {
    const { token, closedSocket } = this.target;
    const bySocket =
      closedSocket === undefined ? '' : `. With sudo, this command uses its socket ${closedSocket}`;
    if (status === 400) return new InputError(`${message}. Nothing was changed`);
    if (status !== 401)
      return new Error(`${this.address} refused: ${message}${status === 403 ? bySocket : ''}`);
    const problem = token === undefined ? 'needs a token' : 'has another token';
    return new Error(`${this.address} ${problem}: give the file that holds it with --token-file${bySocket}`);
  }

  private async exchange(
    method: string,
    path: string,
    body: unknown,
  ): Promise<{ status?: number; text: string }> {
    const { socket, token, timeoutSeconds } = this.target;
    const base = socket === undefined ? this.address : 'http://localhost';
    const { request } = await (base.startsWith('https:') ? import('node:https') : import('node:http'));
    const headers = {
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...(token !== undefined && socket === undefined && { authorization: `Bearer ${token}` }),
    };
    const signal = AbortSignal.timeout(1000 * timeoutSeconds);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(base + path, { method, headers, signal, socketPath: socket, agent: false }, resolve)
        .on('error', reject)
        .end(JSON.stringify(body));
    });
    let text = '';
    for await (const piece of response.setEncoding('utf8')) {
      text += piece;
      if (text.length > MOST_REPLY_BYTES) throw new Error('its reply is too long');
    }
    return { status: response.statusCode, text };
  }
}
