/** The metrics that carry a `link` label. Their names and labels are a public interface. */

import type { LinkConfig } from '../../config/daemon.js';
import { benefitOf } from '../../config/scenario-price.js';
import type { LinkStatus, ProbeStatus } from '../../daemon/gateway.js';
import { workerCounts } from '../../datapath/worker-totals.js';
import type { CountDeclaration } from '../../link/count-table.js';
import { DROP_COUNTS, linkCounts } from '../../link/counts.js';
import type { Sample } from '../../link/sample.js';
import type { Values } from '../../schema/parameters.js';
import { counter, type Family, gauge, histogram, type Series } from './family.js';

export interface ScrapedLink extends LinkStatus {
  readonly config: LinkConfig;
  readonly sample: Sample | undefined;
  readonly probe: ProbeStatus | undefined;
  readonly changes: number;
}

const DELAY_EDGES = [
  0.0001, 0.00025, 0.0005, 0.001, 0.0015, 0.002, 0.003, 0.005, 0.0075, 0.01, 0.015, 0.02, 0.03, 0.05, 0.075,
  0.1, 0.15, 0.25, 0.5, 1, 2.5, 10,
];
const LATENESS_EDGES = [
  10e-6, 25e-6, 50e-6, 100e-6, 250e-6, 500e-6, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 1,
];

const traffic: Family<ScrapedLink>[] = [
  ...declaredFamilies(linkCounts.entries, (link) => link.totals),
  counter('aqmd_dropped_packets_total', 'Packets dropped, by `reason`', (link) =>
    DROP_COUNTS.map(({ reason, name }) => ({ labels: { reason }, value: link.totals[name] })),
  ),
  counter(
    'aqmd_excepted_packets_total',
    'Packets that `only` and `except` sent around the link; a super-packet may count once',
    (link) => link.exceptedPackets,
  ),
  counter('aqmd_excepted_bytes_total', 'The bytes of those packets', (link) => link.exceptedBytes),
  gauge('aqmd_buffer_bytes', 'The hard limit of the queue', (link) => link.config.queue.settings.bufferBytes),
  histogram('aqmd_queue_delay_seconds', 'Time that packets waited in the queue', DELAY_EDGES, (link) => [
    link.totals.delayHistogram,
    link.totals.waitedSeconds,
  ]),
  gauge(
    'aqmd_utilization_ratio',
    'Utilization in the last sample period, where the link has a rate',
    ({ config, sample }) => (config.queue.settings.unshaped ? undefined : (sample?.utilization ?? 0)),
  ),
];

const control: Family<ScrapedLink>[] = [
  gauge('aqmd_link_info', 'Always 1; the labels describe the link', ({ config: { attachment, queue } }) => [
    {
      labels: {
        interface: attachment.interface,
        mode: attachment.mode,
        direction: attachment.direction,
        algorithm: queue.algorithm.name,
      },
      value: 1,
    },
  ]),
  counter('aqmd_setting_changes_total', 'Changes of settings applied', (link) => link.changes),
  gauge(
    'aqmd_benefit',
    'Benefit of the last sample period, where the link has a rate and delay has a price',
    ({ config: { queue }, sample }) => {
      if (queue.settings.unshaped || (queue.price ?? queue.algorithm.benefit) === undefined) return undefined;
      return sample === undefined ? 0 : benefitOf(undefined, queue, sample);
    },
  ),
  gauge(
    'aqmd_controller_parameter',
    "The algorithm's numeric parameters; each key ends in its unit",
    (link) => byKey(link.config.queue.algorithm.name, link.config.queue.settings.aqm.values),
  ),
  gauge('aqmd_controller_state', "The algorithm's state; each key ends in its unit", ({ controller }) =>
    byKey(controller.type, controller.state),
  ),
  gauge('aqmd_controller_knob', 'The one state that the algorithm turns', ({ config, controller }) =>
    byKey(controller.type, controller.state).filter(
      ({ labels }) => labels?.key === config.queue.algorithm.knob,
    ),
  ),
];

const health: Family<ScrapedLink>[] = [
  gauge('aqmd_link_attached', '1 while traffic passes through the queue', (link) => Number(link.attached)),
  gauge(
    'aqmd_falling_behind',
    '1 while the worker cannot keep up or is kept waiting, so that the figures describe the machine',
    (link) => Number(link.fallingBehind),
  ),
  counter(
    'aqmd_behind_seconds_total',
    'Time over which the worker was falling behind',
    (link) => link.behindSeconds,
  ),
  gauge('aqmd_interface_refusing', '1 while the interface refuses packets', (link) =>
    Number(link.interfaceRefusing),
  ),
  counter(
    'aqmd_kernel_dropped_packets_total',
    'Drops by the kernel, by `position`; a super-packet counts once',
    (link) => [
      { labels: { position: 'ahead' }, value: link.kernelDropsAhead },
      { labels: { position: 'behind' }, value: link.kernelDropsBehind },
    ],
  ),
  histogram(
    'aqmd_departure_lateness_seconds',
    'How long after their time packets left',
    LATENESS_EDGES,
    (link) => [link.worker.latenessHistogram, link.worker.latenessSeconds],
  ),
  counter('aqmd_worker_restarts_total', 'Restarts of the worker', (link) => link.restarts),
  ...declaredFamilies(workerCounts.entries, (link) => link.worker),
];

const probe: Family<ScrapedLink>[] = [
  gauge(
    'aqmd_probe_up',
    '1 while the probe can run',
    ({ probe }) => probe && Number(probe.problem === undefined),
  ),
  counter('aqmd_probe_sent_packets_total', 'Echo requests sent', (link) => link.probe?.sent),
  counter('aqmd_probe_received_packets_total', 'Echo replies received', (link) => link.probe?.received),
  counter('aqmd_probe_lost_packets_total', 'Echo requests left unanswered', (link) => link.probe?.lost),
  counter(
    'aqmd_probe_rtt_seconds_total',
    "Sum of the replies' round trips",
    (link) => link.probe?.rttSumSeconds,
  ),
  gauge(
    'aqmd_probe_last_rtt_seconds',
    'Round trip of the latest reply',
    (link) => link.probe?.lastRttSeconds,
  ),
  gauge('aqmd_probe_min_rtt_seconds', 'The least round trip seen', (link) => link.probe?.minRttSeconds),
];

export const linkFamilies: readonly Family<ScrapedLink>[] = [...traffic, ...control, ...health, ...probe];

function declaredFamilies<Name extends string>(
  declarations: readonly (readonly [Name, CountDeclaration])[],
  counts: (link: ScrapedLink) => Readonly<Record<Name, number>>,
): Family<ScrapedLink>[] {
  return declarations.flatMap(([name, { metric, description, gauge: isGauge }]) =>
    metric === undefined
      ? []
      : (isGauge ? gauge : counter)(metric, description, (link: ScrapedLink) => counts(link)[name]),
  );
}

function byKey(algorithm: string, values: Readonly<Values>): Series[] {
  return Object.entries(values).flatMap(([key, value]) =>
    typeof value === 'number' ? [{ labels: { algorithm, key }, value }] : [],
  );
}
