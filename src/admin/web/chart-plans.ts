/** The charts of what a link achieves, which come first on the page. */
import { percent, quantity } from './format.js';
import { fromZero, type TimeChartPlan } from './time-chart.js';
import { hasFilters, hasPrice, hasRate } from './view.js';

export const CHART_PLANS: readonly TimeChartPlan[] = [
  {
    id: 'delay',
    title: () => 'Queue delay',
    applies: (view) => hasRate(view) || view.link.probe != null,
    format: (value, digits) => quantity(value, 'seconds', digits),
    range: fromZero(0.001),
    lines: [
      { name: 'p99', colour: 'pale', value: (sample) => sample.p99QueueDelaySeconds },
      { name: 'mean', colour: 'blue', filled: true, value: (sample) => sample.meanQueueDelaySeconds },
      {
        name: 'probe round trip',
        colour: 'amber',
        optional: true,
        value: (sample) => sample.probeRttSeconds,
      },
    ],
  },
  {
    id: 'utilization',
    title: () => 'Utilization',
    applies: hasRate,
    format: percent,
    range: (least, most) => [
      Math.max(0, Math.min(0.9, Math.floor(10 * least) / 10)),
      Math.max(1, most) + 0.002,
    ],
    lines: [{ name: 'of the rate', colour: 'green', value: (sample) => sample.utilization }],
  },
  {
    id: 'throughput',
    title: () => 'Throughput',
    // At a fixed rate, it would only repeat the utilization.
    applies: ({ link, samples }) =>
      link.rateBitsPerSecond == null || hasFilters(link) || samples.some((sample) => sample.exceptedBytes),
    format: (value, digits) => quantity(value, 'bitsPerSecond', digits),
    range: fromZero(1000),
    lines: [
      {
        name: 'rate',
        colour: 'edge',
        optional: true,
        value: (sample, view) => (hasRate(view) ? sample.capacityBitsPerSecond : undefined),
      },
      { name: 'sent', colour: 'green', filled: true, value: (sample) => sample.throughputBitsPerSecond },
      {
        name: 'around the link',
        colour: 'amber',
        optional: true,
        value: ({ exceptedBytes = 0, durationSeconds }, { link }) =>
          exceptedBytes > 0 || hasFilters(link) ? (8 * exceptedBytes) / durationSeconds : undefined,
      },
    ],
  },
  {
    id: 'signals',
    title: () => 'Marks and drops',
    format: percent,
    range: fromZero(0.001),
    lines: [
      { name: 'marked', colour: 'amber', value: (sample) => sample.markRate },
      { name: 'dropped', colour: 'red', value: (sample) => sample.lossRate },
    ],
  },
  {
    id: 'benefit',
    applies: hasRate,
    title: () => 'Benefit',
    format: (value, digits) => quantity(value, undefined, digits),
    range: (least, most) => [Math.min(0.9, Math.floor(10 * least) / 10), Math.max(1, most)],
    whyEmpty: (view) =>
      hasPrice(view) || view.samples.some((sample) => sample.benefit !== undefined)
        ? undefined
        : `${view.algorithm.name} puts no price on delay. Give the link a price to see its benefit`,
    lines: [
      { name: 'utilization less the price of delay', colour: 'blue', value: (sample) => sample.benefit },
    ],
  },
];
