import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { AlgorithmDefinition, Registry } from '../aqm/contract.js';
import { loadAlgorithms } from '../config/modules.js';
import { RECOMMENDED_ALGORITHM } from '../config/queue.js';
import { describeDefault, describeRange, readChoice } from '../config/values.js';
import { asLines, wrap } from '../report/text-table.js';
import { type Parameter, shortName } from '../schema/parameters.js';
import { collect } from './queue-flags.js';

const WIDEST = 110;

interface Flags {
  readonly module?: string[];
  readonly json?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[algorithm]', 'list the parameters of this one')
    .option('--module <file>', 'a module with your own algorithm; repeat for more', collect)
    .option('--json', 'print them with their parameters as JSON, as GET /v1/algorithms does')
    .addHelpText('after', '\nExamples:\n  aqmd algorithms\n  aqmd algorithms codel')
    .action(listAlgorithms);
}

async function listAlgorithms(name: string | undefined, flags: Flags): Promise<void> {
  const registry = await loadAlgorithms((flags.module ?? []).map((file) => resolve(file)));
  const one =
    name === undefined ? undefined : registry.get(readChoice(name, [...registry.keys()], ['algorithm']));
  if (flags.json) {
    const { algorithmDocument } = await import('../admin/documents.js');
    const document = one
      ? algorithmDocument(one)
      : { algorithms: [...registry.values()].map(algorithmDocument) };
    console.log(JSON.stringify(document, null, 2));
    return;
  }
  const width = Math.max(40, Math.min(process.stdout.columns ?? WIDEST, WIDEST));
  process.stdout.write(asLines(one ? describeAlgorithm(one, width) : overview(registry, width)));
}

function overview(registry: Registry, width: number): string[] {
  const entries = [...registry.values()].map(
    (algorithm) => [algorithm.name, introductionOf(algorithm)] as const,
  );
  return [
    ...hanging(entries, width),
    '',
    `If in doubt, use ${RECOMMENDED_ALGORITHM}. aqmd algorithms NAME lists the parameters of one.`,
  ];
}

function describeAlgorithm(algorithm: AlgorithmDefinition, width: number): string[] {
  const entries = parametersOf(algorithm).map(([name, ...texts]) => [`  ${name}`, texts] as const);
  return [
    ...hanging([[algorithm.name, introductionOf(algorithm)]], width),
    '',
    entries.length === 0
      ? 'It has no parameters.'
      : 'Its parameters, for --set KEY=VALUE and for aqmd set KEY=VALUE:',
    ...hanging(entries, width),
  ];
}

/** What it is, and when to use it. */
export function introductionOf({ summary, use }: AlgorithmDefinition): string[] {
  return [`${summary.replace(/\.$/, '')}.`, ...(use === undefined ? [] : [use])];
}

export function parametersOf({
  parameters,
}: AlgorithmDefinition): [name: string, meaning: string, values: string][] {
  return Object.entries(parameters).map(([key, parameter]) => [
    shortName(key, parameter),
    `${parameter.description}.`.replaceAll('`', ''),
    `Default: ${describeDefault(parameter)}. Values: ${valuesOf(parameter)}.`.replaceAll('`', ''),
  ]);
}

function valuesOf(parameter: Parameter): string {
  if (parameter.kind === 'number') return describeRange(parameter);
  return parameter.kind === 'choice' ? parameter.choices.join(', ') : 'true, false';
}

/** Each name, with its paragraphs beside it. */
function hanging(entries: readonly (readonly [string, readonly string[]])[], width: number): string[] {
  const indent = 2 + Math.max(0, ...entries.map(([name]) => name.length));
  return entries.flatMap(([name, paragraphs]) =>
    paragraphs
      .flatMap((text) => wrap(text, width - indent))
      .map((line, index) => (index === 0 ? name : '').padEnd(indent) + line),
  );
}
