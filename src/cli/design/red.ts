import type { Command } from 'commander';
import { InputError, quote } from '../../config/input-error.js';
import { formatQuantity } from '../../config/units.js';
import type { Mapping } from '../../config/values.js';
import { md1kOccupancy } from '../../model/md1k.js';
import {
  leastDelay,
  leastLoss,
  leastMaxProbability,
  type RedSetting,
  redOutcome,
} from '../../model/red-optimum.js';
import { alignColumns } from '../../report/text-table.js';
import {
  type Answer,
  figure,
  JSON_FLAG,
  optionalFlag,
  PACKET_SIZE_FLAG,
  printAnswer,
  RATE_FLAG,
  readLink,
  requiredFlag,
} from './answer.js';
import { type Histogram, loadHistogram, MOST_STATES } from './occupancy-file.js';

const MOST_NAMED_LINES = 5;
const STATE_RANGE = { min: 0, max: MOST_STATES, integer: true } as const;

export function defineRed(command: Command): void {
  command
    .description(
      "RED's thresholds with the least loss within a bound on delay, or the least delay within a bound on loss",
    )
    .option('--load <ratio>', 'the load of an M/D/1/K queue: Poisson arrivals over the rate')
    .option('--buffer-packets <count>', 'its K, with the packet in service')
    .option(
      '--histogram <file>',
      'a measured occupancy in their place: a count, or a state and its count, on each line',
    )
    .option('--delay-bound <time>', 'the bound on the mean delay: in packet times, or with --rate like 20ms')
    .option('--loss-bound <ratio>', 'the bound on the loss, for the dual problem')
    .option(
      '--min-threshold <packets>',
      'with --max-threshold: keep these thresholds, and find only the probability',
    )
    .option('--max-threshold <packets>', 'see --min-threshold')
    .option(...RATE_FLAG)
    .option(...PACKET_SIZE_FLAG)
    .option(...JSON_FLAG)
    .action((flags: Mapping) => printAnswer(designRed(flags), flags));
}

export function designRed(flags: Mapping): Answer {
  const histogram = readHistogram(flags);
  const occupancy = histogram?.occupancy ?? modelOccupancy(flags);
  const link = flags.rate === undefined ? undefined : readLink(flags);
  const packetSeconds = link && (8 * link.packetBytes) / link.rateBitsPerSecond;
  const delayBound = readDelayBound(flags, packetSeconds);
  const lossBound = optionalFlag(flags, 'loss-bound', { min: 0, max: 1 });
  const thresholds = readThresholds(flags, occupancy.length - 1);
  let setting: RedSetting;
  if (delayBound !== undefined && lossBound === undefined) {
    setting = thresholds
      ? {
          ...thresholds,
          maxProbability: leastMaxProbability(
            occupancy,
            thresholds.minThreshold,
            thresholds.maxThreshold,
            delayBound,
          ),
        }
      : (leastLoss(occupancy, delayBound) ?? leastDelay(occupancy, 1));
  } else if (lossBound !== undefined && delayBound === undefined) {
    if (thresholds) throw new InputError('goes with --delay-bound only', ['--min-threshold']);
    setting = leastDelay(occupancy, lossBound);
  } else {
    throw new InputError(
      'give one of --delay-bound and --loss-bound, like --delay-bound 20 or --loss-bound 0.01',
    );
  }

  const { loss, delay } = redOutcome(occupancy, setting);
  const feasible = delayBound === undefined || delay <= delayBound * (1 + 1e-9);
  const delaySeconds = packetSeconds && delay * packetSeconds;
  const packets = (count: number): string =>
    `${count} packets${link ? ` (${formatQuantity(count * link.packetBytes, 'bytes')})` : ''}`;
  return {
    document: {
      minThresholdPackets: setting.minThreshold,
      maxThresholdPackets: setting.maxThreshold,
      maxProbability: setting.maxProbability,
      lossRate: loss,
      delayPacketTimes: delay,
      delaySeconds,
      feasible,
      bufferPackets: occupancy.length - 1,
      delayBoundPacketTimes: delayBound,
      lossBound,
      ...link,
      histogram: histogram && { ...histogram, occupancy: undefined },
    },
    lines: [
      ...(histogram ? describeHistogram(histogram) : []),
      delayBound === undefined
        ? `The least delay with a loss of at most ${lossBound}`
        : feasible
          ? `The least loss with a mean delay of at most ${figure(delayBound)} packet times`
          : `No setting ${thresholds ? 'with these thresholds ' : ''}meets a mean delay of ${figure(delayBound)} packet times. The nearest is`,
      ...alignColumns([
        ['  lower threshold', packets(setting.minThreshold)],
        ['  upper threshold', packets(setting.maxThreshold)],
        ['  probability there', figure(setting.maxProbability)],
        ['  loss', figure(loss)],
        [
          '  mean delay',
          `${figure(delay)} packet times${delaySeconds ? ` (${formatQuantity(delaySeconds, 'seconds')})` : ''}`,
        ],
      ]),
      'The model takes the occupancy as given. Dropping changes it; the ored algorithm follows that online.',
    ],
  };
}

function readHistogram(flags: Mapping): Histogram | undefined {
  const modelled = flags.load !== undefined || flags.bufferPackets !== undefined;
  if (modelled === (flags.histogram !== undefined)) {
    throw new InputError(
      'give either --load and --buffer-packets, like --load 0.99 --buffer-packets 100, or --histogram',
    );
  }
  return modelled ? undefined : loadHistogram(String(flags.histogram));
}

function describeHistogram({ occupancy, firstLine, listedStates, totalCount, skipped }: Histogram): string[] {
  const mean = occupancy.reduce((sum, probability, state) => sum + state * probability, 0);
  const total = formatQuantity(totalCount, undefined, 12);
  const unnamed = skipped.length - MOST_NAMED_LINES;
  return [
    `Read ${listedStates} of the states 0 to ${occupancy.length - 1}, from line ${firstLine} on. Their counts sum to ${total}, and the mean is ${figure(mean)} packets.`,
    ...skipped.slice(0, MOST_NAMED_LINES).map(({ line, text }) => `Skipped line ${line}: ${quote(text)}`),
    ...(unnamed > 0 ? [`Skipped ${unnamed} more, up to line ${skipped.at(-1)?.line}`] : []),
  ];
}

function modelOccupancy(flags: Mapping): number[] {
  return md1kOccupancy(
    requiredFlag(flags, 'load', { min: 0, max: 10, exclusiveMin: true }, '0.99'),
    requiredFlag(flags, 'buffer-packets', { ...STATE_RANGE, min: 1 }, '100'),
  );
}

/** In packet times. */
function readDelayBound(flags: Mapping, packetSeconds: number | undefined): number | undefined {
  const range = { min: 0, max: 1e9, exclusiveMin: true };
  if (!/[a-z]$/i.test(String(flags.delayBound ?? '').trim()))
    return optionalFlag(flags, 'delay-bound', range);
  const seconds = requiredFlag(flags, 'delay-bound', { ...range, unit: 'seconds' }, '20ms');
  if (packetSeconds !== undefined) return seconds / packetSeconds;
  throw new InputError('is a time, which needs --rate; or give it in packet times, with no unit', [
    '--delay-bound',
  ]);
}

function readThresholds(flags: Mapping, capacity: number): Omit<RedSetting, 'maxProbability'> | undefined {
  if (flags.minThreshold === undefined && flags.maxThreshold === undefined) return undefined;
  const minThreshold = requiredFlag(flags, 'min-threshold', { ...STATE_RANGE, max: capacity - 1 }, '10');
  const above = { ...STATE_RANGE, min: minThreshold + 1, max: capacity };
  return { minThreshold, maxThreshold: requiredFlag(flags, 'max-threshold', above, '30') };
}
