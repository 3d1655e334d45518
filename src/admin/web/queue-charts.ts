/** The charts of what goes on inside a link: its algorithm's knob, its several queues, and its impairments. */
import { percent, quantity } from './format.js';
import { fromZero, type Line, type TimeChartPlan } from './time-chart.js';
import { formatKnob, hasRate, knobName, knobOf, type View } from './view.js';

const DUAL_QUEUES = [
  { key: 'l4s', name: 'L4S', colour: 'green' },
  { key: 'classic', name: 'classic', colour: 'blue' },
] as const;

const IMPAIRMENTS = [
  { count: 'droppedLoss', setting: 'loss', name: 'lost', colour: 'red' },
  { count: 'reorderedPackets', setting: 'reorder', name: 'reordered', colour: 'blue' },
  { count: 'duplicatedPackets', setting: 'duplicate', name: 'duplicated', colour: 'green' },
  { count: 'corruptedPackets', setting: 'corrupt', name: 'corrupted', colour: 'violet' },
] as const;

/** The state holds running totals, which start again with the algorithm. */
function ratioOfGains(part: string, whole: string): Line['value'] {
  return ({ state }, _view, previous) => {
    const [above, below] = [part, whole].map((key) => state[key] - (previous?.state[key] ?? Number.NaN));
    return above >= 0 && below > 0 ? above / below : undefined;
  };
}

function hasState(key: string): (view: View) => boolean {
  return ({ algorithm }) => key in algorithm.state;
}

export const QUEUE_CHARTS: readonly TimeChartPlan[] = [
  {
    id: 'knob',
    applies: hasRate,
    title: (view) => (view.algorithm.knob === undefined ? 'Knob' : `Knob: ${knobName(view).toLowerCase()}`),
    format: (value, digits, view) => formatKnob(view, value, digits),
    range: (least, most) => [Math.min(least, 0), most > 0 ? 1.08 * most : 1],
    whyEmpty: ({ algorithm }) =>
      algorithm.knob === undefined ? `${algorithm.name} turns no knob` : undefined,
    lines: [
      { name: 'in force', colour: 'violet', filled: true, value: (sample, view) => knobOf(view, sample) },
    ],
  },
  {
    id: 'flow-queues',
    title: () => 'Flow queues',
    applies: hasState('backloggedQueues'),
    format: (value, digits) => quantity(value, undefined, digits),
    range: fromZero(4),
    lines: [
      { name: 'estimated flows', colour: 'edge', value: (sample) => Math.round(sample.activeFlows) },
      { name: 'hold packets', colour: 'blue', value: ({ state }) => state.backloggedQueues },
      { name: 'signalled', colour: 'amber', value: ({ state }) => state.signallingQueues },
    ],
  },
  {
    id: 'dual-delay',
    title: () => 'Mean delay in each queue',
    applies: hasState('l4sWaitedSeconds'),
    format: (value, digits) => quantity(value, 'seconds', digits),
    range: fromZero(0.001),
    lines: DUAL_QUEUES.map(({ key, ...line }) => ({
      ...line,
      value: ratioOfGains(`${key}WaitedSeconds`, `${key}SentPackets`),
    })),
  },
  {
    id: 'dual-signals',
    title: () => 'Marks and drops in each queue',
    applies: hasState('l4sMarkedPackets'),
    format: percent,
    range: fromZero(0.001),
    lines: DUAL_QUEUES.flatMap(({ key, name, colour }): Line[] => [
      { name: `${name} marked`, colour, value: ratioOfGains(`${key}MarkedPackets`, `${key}ArrivedPackets`) },
      {
        name: `${name} dropped`,
        colour: key === 'l4s' ? 'amber' : 'red',
        value: ratioOfGains(`${key}DroppedPackets`, `${key}ArrivedPackets`),
      },
    ]),
  },
  {
    id: 'impairments',
    title: () => 'Impairments',
    applies: ({ link, samples }) =>
      IMPAIRMENTS.some(({ count, setting }) => link[setting] || samples.some((sample) => sample[count])),
    format: percent,
    range: fromZero(0.001),
    lines: IMPAIRMENTS.map(({ count, setting, name, colour }) => ({
      name,
      colour,
      optional: true,
      value: ({ [count]: packets = 0, arrivedPackets }, { link }) =>
        arrivedPackets > 0 && (packets > 0 || link[setting] !== 0) ? packets / arrivedPackets : undefined,
    })),
  },
];
