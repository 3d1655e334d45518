/** Builds the HTTP application, apart from listening. */
import { STATUS_CODES } from 'node:http';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { formatPath, InputError, quote } from '../config/input-error.js';
import { type Gateway, WorkerUnavailableError } from '../daemon/gateway.js';
import { Metrics } from '../telemetry/metrics/metrics.js';
import { type ReadRecording, recordingFamilies } from '../telemetry/metrics/recording-families.js';
import { Comparisons } from './comparison.js';
import { Guard, type Rights } from './guard.js';
import { LIMITS, SERVER_TIMEOUTS } from './limits.js';
import { addLinkRoutes } from './link-routes.js';
import { addDocsRoutes, addPageRoutes } from './page-routes.js';
import { Refusal } from './refusal.js';
import { SampleStreams } from './sample-streams.js';
import { streamFamilies } from './stream-families.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Whether anyone may call the route. Otherwise the guard judges each request. */
    open?(): boolean;
    /** What a request that does not just read needs; by default `mayChange`. */
    needs?: keyof Rights;
  }
}

export function buildApp(
  gateway: Gateway,
  log: Logger,
  token: string | undefined,
  recording?: ReadRecording,
): FastifyInstance {
  const app = Fastify({
    bodyLimit: LIMITS.bodyBytes,
    requestTimeout: SERVER_TIMEOUTS.requestTimeout,
    keepAliveTimeout: SERVER_TIMEOUTS.keepAliveTimeout,
    http: SERVER_TIMEOUTS,
    // A link's name has up to 64 characters, each up to 9 long when escaped.
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 64 * 9 },
    // Bodies are checked by the readers of the configuration file, so Ajv need not be loaded.
    schemaController: { compilersFactory: { buildValidator: noSchemas, buildSerializer: noSchemas } },
  });
  app.server.maxConnections = LIMITS.connections;
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  const guard = new Guard(token, () => gateway.config);
  app.addHook('onRequest', (request, reply, done) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    const { open, needs } = request.routeOptions.config;
    done(open?.() ? undefined : guard.refusal(request.raw, needs));
  });
  app.setErrorHandler((error: Error, request, reply) => sendError(error, request, reply, log));
  app.setNotFoundHandler((request) => {
    throw noRoute(app, request);
  });

  const streams = new SampleStreams(gateway);
  const metrics = new Metrics(gateway, [...streamFamilies(streams), ...recordingFamilies(recording)]);
  const comparisons = new Comparisons(gateway);
  app.addHook('preClose', async () => {
    streams.close();
    metrics.close();
    comparisons.close();
  });
  app.get('/v1/samples', (request, reply) => streams.serve(request, reply));
  app.get('/metrics', { config: { open: () => gateway.config.openMetrics } }, (_request, reply) => {
    reply.type(metrics.contentType);
    return metrics.scrape();
  });
  app.get('/v1/access', (request) => guard.rightsOf(request.raw));
  addHealthRoutes(app, gateway, guard);
  addLinkRoutes(app, gateway, comparisons);
  addPageRoutes(app);
  addDocsRoutes(app, gateway.config.algorithms);
  return app;
}

function noSchemas(): never {
  throw new Error('routes are described in openapi/, and carry no schema of their own');
}

function addHealthRoutes(app: FastifyInstance, gateway: Gateway, guard: Guard): void {
  const config = { open: () => true };
  app.get('/healthz', { config }, () => ({ alive: true }));
  app.get('/readyz', { config }, (request, reply) => {
    const links = [...gateway.links].map(([name, link]) => {
      const { attached, problem } = link.status();
      return { name, attached, problem };
    });
    const ready = links.every((link) => link.attached);
    reply.code(ready ? 200 : 503);
    return guard.refusal(request.raw) === undefined ? { ready, links } : { ready };
  });
}

function noRoute(app: FastifyInstance, request: FastifyRequest): Refusal {
  const [url] = request.url.split('?');
  const allow = (['GET', 'POST', 'PATCH', 'PUT', 'DELETE'] as const)
    .filter((method) => app.findRoute({ method, url }))
    .join(', ');
  if (allow === '') return new Refusal(404, `there is no route ${quote(url)}: /docs lists them`);
  return new Refusal(405, `${quote(url)} takes ${allow}, not ${request.method}`, { allow });
}

function sendError(error: Error, request: FastifyRequest, reply: FastifyReply, log: Logger): void {
  const statusCode = statusOf(error);
  // The route's pattern, since a URL or a header could hold the token.
  if (statusCode === 500) log.error({ err: error, route: request.routeOptions.url }, 'a request failed');
  const messages: Record<number, string> = {
    413: `the body is larger than the limit of ${LIMITS.bodyBytes} bytes`,
    500: "the request failed: the daemon's log has the cause",
  };
  // Closing on a client that is still sending would cost it the reply. The rest of its body is discarded.
  if (statusCode === 413) reply.removeHeader('connection');
  if (error instanceof Refusal) reply.headers(error.headers);
  reply
    .code(statusCode)
    .type('application/json')
    .send({
      statusCode,
      error: STATUS_CODES[statusCode],
      message: messages[statusCode] ?? error.message,
      key: error instanceof InputError && error.path.length > 0 ? formatPath(error.path) : undefined,
    });
}

function statusOf(error: Error & { statusCode?: number }): number {
  if (error instanceof InputError) return 400;
  return error instanceof WorkerUnavailableError ? 503 : (error.statusCode ?? 500);
}
