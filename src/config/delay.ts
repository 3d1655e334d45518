/** The rules that tie a link's delay and impairments to each other and to its rate. */
import { linkParameters, MOST_HELD_BYTES } from '../link/parameters.js';
import {
  delayUnderJitter,
  type LinkSettings,
  longestDelaySeconds,
  type PortDelay,
} from '../link/settings.js';
import { InputError, type KeyPath } from './input-error.js';
import { formatQuantity } from './units.js';
import { readList, readValues } from './values.js';

const MOST_PORT_DELAYS = 10_000;
/** Below this share of the delay that the jitter needs, cutting it off at 0 shows in its mean and its deviation. */
const HARMLESS_CUT = 0.6;

export function readPortDelays(input: unknown, path: KeyPath): PortDelay[] {
  const parameters = {
    port: { kind: 'number', min: 1, max: 65535, integer: true, default: 1, description: 'TCP or UDP port' },
    delaySeconds: linkParameters.delaySeconds,
  } as const;
  const seen = new Set<number>();
  return readList(input, path, MOST_PORT_DELAYS).map((entry, index) => {
    const { port, delaySeconds } = readValues(parameters, entry, [...path, index]) as Partial<PortDelay>;
    if (port === undefined || delaySeconds === undefined) {
      throw new InputError('needs both port and delay, like {port: 5201, delay: 40ms}', [...path, index]);
    }
    if (seen.has(port)) throw new InputError(`repeats port ${port}`, [...path, index]);
    seen.add(port);
    return { port, delaySeconds };
  });
}

export function checkDelay(settings: LinkSettings, path: KeyPath): void {
  if (settings.delayMaxSeconds < settings.delaySeconds) {
    throw new InputError('must not be less than delay', [...path, 'delayMax']);
  }
  const delayedBytes = settings.rateBytesPerSecond * longestDelaySeconds(settings);
  if (settings.unshaped || settings.bufferBytes + delayedBytes <= MOST_HELD_BYTES) return;
  const [held, limit] = [delayedBytes, MOST_HELD_BYTES].map((bytes) => formatQuantity(bytes, 'bytes'));
  throw new InputError(
    `holds ${held} at this rate, which with the buffer is over the limit of ${limit}: lower the delay, the rate or the buffer`,
    [...path, 'delay'],
  );
}

export function checkLoss(
  { loss, lossSteps, lossBurst, burstLoss, gapLoss }: LinkSettings,
  path: KeyPath,
): void {
  const percent = (share: number): string => `${formatQuantity(100 * share, undefined)}%`;
  const fail = (key: string, problem: string): never => {
    throw new InputError(problem, [...path, key]);
  };
  if (gapLoss >= burstLoss) fail('gapLoss', `must be less than burstLoss, ${percent(burstLoss)}`);
  if (lossSteps !== undefined || loss === 0) return;
  if (loss > burstLoss || loss < gapLoss)
    fail(
      'loss',
      `is the mean, so it must lie between gapLoss and burstLoss: from ${percent(gapLoss)} to ${percent(burstLoss)}`,
    );
  const bursts = (loss - gapLoss) / (burstLoss - gapLoss);
  if (lossBurst > 1 && lossBurst < 1 / (1 - bursts) && bursts < 1) {
    const least = formatQuantity(1 / (1 - bursts), undefined);
    fail(
      'lossBurst',
      `must be 1, or at least ${least}: at this loss, independent losses come in bursts that long`,
    );
  }
}

/** For a real link. A scenario lends its link the delay that these need. */
export function delayWarning(settings: LinkSettings, path: KeyPath): string | undefined {
  if (settings.reorder > 0 && longestDelaySeconds(settings) === 0)
    throw new InputError('lets packets skip the delay, so it needs one: add a delay like 10ms', [
      ...path,
      'reorder',
    ]);
  const needed = delayUnderJitter(settings);
  if (settings.delaySeconds >= HARMLESS_CUT * needed || settings.portDelays.length > 0) return undefined;
  return (
    'no packet can have a delay below 0, so with this jitter the delay will be longer and steadier than set. ' +
    `A delay of ${formatQuantity(needed, 'seconds', 3)} leaves room for all of it`
  );
}
