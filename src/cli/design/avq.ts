import type { Command } from 'commander';
import { avqParameters } from '../../aqm/avq.js';
import { InputError } from '../../config/input-error.js';
import { formatQuantity, parseRange } from '../../config/units.js';
import { type Mapping, readNumber } from '../../config/values.js';
import {
  type AvqLoop,
  equilibriumProbability,
  fewestFlows,
  isGuaranteedStable,
  largestAlpha,
  largestGamma,
  largestRtt,
} from '../../model/avq-stability.js';
import { alignColumns } from '../../report/text-table.js';
import {
  type Answer,
  FLOWS_RANGE,
  figure,
  JSON_FLAG,
  optionalFlag,
  PACKET_SIZE_FLAG,
  printAnswer,
  RATE_FLAG,
  RTT_RANGE,
  readLink,
} from './answer.js';

type Quantity = Exclude<keyof AvqLoop, 'packetsPerSecond'>;

interface Bound {
  readonly key: string;
  readonly label: string;
  readonly solve: (loop: AvqLoop) => number | undefined;
  readonly format: (value: number) => string;
}

const BOUNDS: Readonly<Record<Quantity, Bound>> = {
  alpha: { key: 'alphaMax', label: 'largest alpha', solve: largestAlpha, format: figure },
  rttSeconds: {
    key: 'rttMaxSeconds',
    label: 'longest round trip',
    solve: largestRtt,
    format: (seconds) => formatQuantity(seconds, 'seconds'),
  },
  gamma: { key: 'gammaMax', label: 'largest gamma', solve: largestGamma, format: figure },
  flows: {
    key: 'flowsMin',
    label: 'fewest flows',
    solve: fewestFlows,
    format: (flows) => `${Math.ceil(flows)} (the root is ${figure(flows)})`,
  },
};
const QUANTITIES = Object.keys(BOUNDS) as Quantity[];

export function defineAvq(command: Command): void {
  command
    .summary("AVQ's stability rule: the largest alpha, round trip or gamma, or the fewest flows")
    .description(
      "AVQ's stability rule. Leave out one of --alpha, --rtt, --gamma and --flows to get its bound, or give all four to check them.",
    )
    .option(...RATE_FLAG)
    .option(...PACKET_SIZE_FLAG)
    .option('--flows <count>', 'the fewest long TCP flows')
    .option('--rtt <time>', 'the longest round trip, queueing included; of a range, its far end counts')
    .option('--gamma <utilization>', 'the target utilization')
    .option('--alpha <gain>', 'how fast the virtual capacity adapts, per second')
    .option(...JSON_FLAG)
    .action((flags: Mapping) => printAnswer(designAvq(flags), flags));
}

export function designAvq(flags: Mapping): Answer {
  const link = readLink(flags);
  const given = readQuantities(flags);
  const packetsPerSecond = link.rateBitsPerSecond / 8 / link.packetBytes;
  const loop = { packetsPerSecond, ...given } as AvqLoop;
  const unknown = QUANTITIES.find((quantity) => given[quantity] === undefined);
  const solved = (unknown ? [unknown] : QUANTITIES).map((quantity) => ({
    ...BOUNDS[quantity],
    value: BOUNDS[quantity].solve(loop),
  }));
  const guaranteed = unknown ? solved[0].value !== undefined : isGuaranteedStable(loop);
  const probability = equilibriumProbability(unknown ? { ...loop, [unknown]: solved[0].value } : loop);

  const notes: string[] = [];
  if (!guaranteed) {
    const flows = Math.ceil(fewestFlows({ ...loop, alpha: given.alpha ?? 0 }));
    const cause = unknown ? 'no alpha meets the condition' : 'these values do not meet the condition';
    notes.push(
      `There is no guarantee: ${cause}, which needs at least ${flows} flows here.`,
      'The condition is sufficient, not necessary: AVQ is often stable with far fewer flows. Try it with aqmd sim.',
    );
  } else if (probability > 1) {
    notes.push('The model has no equilibrium here: these flows would need a marking probability above 1.');
  }
  const stated = QUANTITIES.filter((quantity) => quantity !== unknown).map((quantity) =>
    quantity === 'rttSeconds'
      ? `round trip ${formatQuantity(loop.rttSeconds, 'seconds')}`
      : `${quantity} ${loop[quantity]}`,
  );
  return {
    document: {
      ...Object.fromEntries(solved.map(({ key, value }) => [key, value ?? null])),
      guaranteed,
      notes,
      ...link,
      packetsPerSecond,
      ...given,
      equilibriumProbability: probability,
    },
    lines: [
      `AVQ at ${figure(packetsPerSecond)} packets/s, ${stated.join(', ')}`,
      ...alignColumns(
        solved.map(({ label, value, format }) => [
          `  ${label}`,
          value === undefined ? 'none' : format(value),
        ]),
      ),
      ...(guaranteed && !unknown ? ['These values meet the condition for stability.'] : []),
      ...notes,
    ],
  };
}

/** With two or more left out, gamma and then alpha take the algorithm's defaults. */
function readQuantities(flags: Mapping): Partial<Record<Quantity, number>> {
  const given = {
    flows: optionalFlag(flags, 'flows', FLOWS_RANGE),
    rttSeconds:
      flags.rtt === undefined
        ? undefined
        : readNumber(`${parseRange(flags.rtt, 'seconds', ['--rtt'])[1]}s`, RTT_RANGE, ['--rtt']),
    gamma: optionalFlag(flags, 'gamma', avqParameters.gamma),
    alpha: optionalFlag(flags, 'alpha', avqParameters.alpha),
  };
  if (given.flows === undefined && given.rttSeconds === undefined) {
    throw new InputError('give --flows, --rtt or both, like --flows 180 --rtt 210ms');
  }
  for (const quantity of ['gamma', 'alpha'] as const) {
    const missing = Object.values(given).filter((value) => value === undefined).length;
    if (missing > 1) given[quantity] ??= avqParameters[quantity].default;
  }
  return given;
}
