/** The live page and /docs. Neither holds a secret, and a browser cannot send the token when it opens them. */
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FastifyInstance } from 'fastify';
import type { Registry } from '../aqm/contract.js';

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
};
const POLICY =
  "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const config = { open: () => true };

/** Each file has a route of its own, so no request ever names a path. */
export function addPageRoutes(app: FastifyInstance): void {
  const sources = fileURLToPath(new URL('../../src/admin/web', import.meta.url));
  const compiled = fileURLToPath(new URL('web', import.meta.url));
  const { resolve } = createRequire(import.meta.url);
  const files = new Map([
    ['/', join(sources, 'index.html')],
    ...inFolder(sources, '.css'),
    ['/assets/uplot.css', resolve('uplot/dist/uPlot.min.css')],
    ['/assets/uplot.js', resolve('uplot/dist/uPlot.iife.min.js')],
    ...inFolder(compiled, '.js'),
    // It takes the place of web/csv.ts, whose import no browser could follow.
    ['/assets/csv.js', fileURLToPath(new URL('../report/csv.js', import.meta.url))],
  ]);
  for (const [url, file] of files) {
    app.get(url, { config }, (_request, reply) => {
      reply.type(`${MEDIA_TYPES[extname(file)]}; charset=utf-8`).header('content-security-policy', POLICY);
      return readFile(file);
    });
  }
}

function inFolder(folder: string, ending: string): [url: string, file: string][] {
  return readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => [`/assets/${name}`, join(folder, name)]);
}

/** Swagger and TypeBox are loaded at the first request, since most daemons never get one. */
export function addDocsRoutes(app: FastifyInstance, algorithms: Registry): void {
  let docs: Promise<FastifyInstance> | undefined;
  for (const url of ['/docs', '/docs/*']) {
    app.get(url, { config }, async (request, reply) => {
      docs ??= import('./openapi/docs.js').then(({ buildDocs }) => buildDocs(algorithms));
      (await docs).routing(request.raw, reply.hijack().raw);
    });
  }
}
