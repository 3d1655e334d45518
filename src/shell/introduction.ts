/** What a shell prints before its command starts. */
import type { QueueConfig } from '../config/queue.js';
import { formatQuantity } from '../config/units.js';
import { DIRECTIONS, FAR, type ShellPlan, type Way } from './plan.js';

export function introduction(
  { links, command }: ShellPlan,
  { url, way }: { url: string; way?: Way },
): string {
  const onward =
    way === undefined ? '' : `, and this machine's network through ${way === 'nat' ? 'NAT' : way}`;
  const rows = [
    ...DIRECTIONS.map((direction) => [direction, describeLink(links[direction])]),
    ['Far side', `$AQMD_SERVER (${FAR.own.v4})${onward}`],
    ['Live page', `${url}/`],
  ];
  const subject =
    command.length > 0
      ? 'the command runs behind this path'
      : 'this shell runs behind this path, until you type exit';
  return `aqmd shell: ${subject}\n${rows.map(([label, text]) => `  ${label.padEnd(11)}${text}\n`).join('')}`;
}

function describeLink(queue: QueueConfig): string {
  const { settings, algorithm, rateSource, delaySource, lossSource } = queue;
  const { delaySeconds, delayMaxSeconds, jitterSeconds } = settings;
  const time = (seconds: number): string => formatQuantity(seconds, 'seconds');
  const rate = formatQuantity(8 * settings.rateBytesPerSecond, 'bitsPerSecond');
  const range = delayMaxSeconds > delaySeconds ? `..${time(delayMaxSeconds)}` : '';
  const share = (key: 'loss' | 'reorder' | 'duplicate' | 'corrupt'): string | false =>
    settings[key] > 0 && `${key} ${Number((100 * settings[key]).toPrecision(6))}%`;
  return [
    settings.unshaped
      ? 'no rate'
      : `${rateSource ? `a changing rate with a mean of ${rate}` : rate}, ${algorithm.name}`,
    delaySource ? 'a changing delay' : delayMaxSeconds > 0 && `delay ${time(delaySeconds)}${range}`,
    jitterSeconds > 0 && `jitter ${time(jitterSeconds)}`,
    lossSource ? 'a changing loss' : share('loss'),
    ...(['reorder', 'duplicate', 'corrupt'] as const).map(share),
  ]
    .filter(Boolean)
    .join(', ');
}
