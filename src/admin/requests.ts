/** Reads the parts of a request: who sent it, the link that it names, its body and its query. */
import type { FastifyRequest } from 'fastify';
import { InputError, quote } from '../config/input-error.js';
import { decodeText } from '../config/text-file.js';
import { type Mapping, readMapping } from '../config/values.js';
import type { Gateway, GatewayLink } from '../daemon/gateway.js';
import { Refusal } from './refusal.js';
import { socketUserOf } from './socket-server.js';

/** Who asked, for the log and the list of changes. */
export function originOf(request: FastifyRequest): string {
  const user = socketUserOf(request.raw.socket);
  return user === undefined ? `api ${request.ip}` : `api uid ${user}`;
}

export function findLink({ links }: Gateway, name: string): GatewayLink {
  const link = links.get(name);
  if (link !== undefined) return link;
  const known = links.size === 0 ? 'the daemon has none' : `the links are ${[...links.keys()].join(', ')}`;
  throw new Refusal(404, `there is no link ${quote(name)}: ${known}`);
}

/** The body is JSON whatever its declared type, since `curl -d` declares a form. */
export function readBody(request: FastifyRequest, example = '{"gamma": 20}'): Mapping {
  const text = decodeText((request.body as Buffer | undefined) ?? Buffer.alloc(0), 'the body').trim();
  const cure = `send a JSON object, like ${example}`;
  if (text === '') throw new InputError(`the body is empty: ${cure}`);
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new InputError(`the body is not JSON (${(error as Error).message}): ${cure}`);
  }
  if (typeof body === 'object' && body !== null && !Array.isArray(body)) return body as Mapping;
  throw new InputError(`the body is ${quote(body)}: ${cure}`);
}

export function readQuery(request: FastifyRequest, allowed: readonly string[]): Mapping {
  return readMapping(request.query, [], allowed);
}
