/** The routes that read, change, add and remove links. */
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { daemonDocument, type LinkConfig } from '../config/daemon.js';
import type { QueueConfig } from '../config/queue.js';
import { type Mapping, readBoolean, readChoice } from '../config/values.js';
import type { Gateway, GatewayLink } from '../daemon/gateway.js';
import { linkParameters } from '../link/parameters.js';
import { csvTable } from '../report/csv.js';
import type { Comparisons } from './comparison.js';
import { algorithmDocument, aqmDocument, linkDocument, statsDocument } from './documents.js';
import { editLink, swapAqm, tuneAqm } from './edits.js';
import { parametersSchema } from './parameter-schema.js';
import { findLink, originOf, readBody, readQuery } from './requests.js';

export function addLinkRoutes(app: FastifyInstance, gateway: Gateway, comparisons: Comparisons): void {
  const { algorithms } = gateway.config;
  const linkOf = (request: FastifyRequest): GatewayLink =>
    findLink(gateway, (request.params as { name: string }).name);

  /** Resolves with what this change made, even if another has followed it since. */
  async function change(
    request: FastifyRequest,
    edit: (current: QueueConfig, body: Mapping) => QueueConfig,
    restartAlgorithm = false,
  ): Promise<LinkConfig> {
    const { config } = linkOf(request);
    readQuery(request, []);
    const body = readBody(request);
    let { queue } = config;
    await gateway.change({
      link: config.name,
      origin: originOf(request),
      restartAlgorithm,
      edit(current) {
        queue = edit(current, body);
        return queue;
      },
    });
    return { ...config, queue };
  }

  app.get('/v1/links', () => ({
    links: [...gateway.links.values()].map((link) => linkDocument(link.config)),
  }));
  const config = { needs: 'mayAddLinks' } as const;
  app.post('/v1/links', { config }, async (request, reply) => {
    readQuery(request, []);
    const body = readBody(request, '{"interface": "wan0", "rate": "80mbit"}');
    const [name] = await gateway.addLink(body, originOf(request));
    reply.code(201).header('location', `/v1/links/${encodeURIComponent(name)}`);
    return linkDocument(findLink(gateway, name).config);
  });
  app.delete('/v1/links/:name', { config }, async (request, reply) => {
    readQuery(request, []);
    await gateway.removeLink(linkOf(request).config.name, originOf(request));
    return reply.code(204).send();
  });
  app.get('/v1/links/:name', (request) => linkDocument(linkOf(request).config));
  app.patch('/v1/links/:name', async (request) =>
    linkDocument(
      await change(request, (current, body) => editLink(linkOf(request).config, current, body, algorithms)),
    ),
  );

  app.get('/v1/links/:name/aqm', (request) => aqmDocument(linkOf(request).config));
  app.patch('/v1/links/:name/aqm', async (request) =>
    aqmDocument(await change(request, (current, body) => tuneAqm(current, body, algorithms))),
  );
  app.put('/v1/links/:name/aqm', async (request) =>
    aqmDocument(await change(request, (current, body) => swapAqm(current, body, algorithms), true)),
  );

  app.get('/v1/links/:name/stats', (request) => {
    const { histogram = false } = readQuery(request, ['histogram']);
    return statsDocument(linkOf(request), readBoolean(histogram, ['histogram']));
  });
  app.get('/v1/links/:name/flows', (request) => {
    readQuery(request, []);
    return linkOf(request).flows();
  });
  app.get('/v1/links/:name/comparison', (request, reply) => {
    const { format = 'json' } = readQuery(request, ['format']);
    const rows = comparisons.rowsOf(linkOf(request));
    if (readChoice(format, ['json', 'csv'], ['format']) === 'json') return { rows };
    reply.type('text/csv; charset=utf-8');
    return csvTable(Object.keys(rows[0]), rows.map(Object.values));
  });
  app.get('/v1/algorithms', () => ({ algorithms: [...algorithms.values()].map(algorithmDocument) }));
  app.get('/v1/link-parameters', () => parametersSchema(linkParameters));
  app.get('/v1/config', () => daemonDocument(gateway.config));
}
