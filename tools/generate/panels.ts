/** What the dashboard shows, row by row. Every query keeps `instance` and `link`, so a fleet is never averaged. */

export interface PanelPlan {
  readonly kind: 'stat' | 'lines' | 'heatmap';
  readonly title: string;
  readonly description: string;
  /** Grafana's name for the unit. */
  readonly unit: string;
  /** Of the row's 24 columns. */
  readonly width: number;
  /** PromQL by legend. */
  readonly queries: Readonly<Record<string, string>>;
  /** Leaves 0 off the axis, where the interest lies in small differences. */
  readonly floating?: boolean;
}

const LINKS = 'instance=~"$instance", link=~"$link"';
const DAEMONS = 'instance=~"$instance"';
const LINK = '{{instance}} {{link}}';

const now = (metric: string, labels = LINKS): string => `${metric}{${labels}}`;
const rate = (metric: string, labels = LINKS): string => `rate(${now(metric, labels)}[$__rate_interval])`;
const quantile = (share: number, metric: string): string =>
  `histogram_quantile(${share}, ${rate(`${metric}_bucket`)})`;

/** One query for series of which some exist only with a probe or a price, so that the panel is never empty. */
function together(queries: Readonly<Record<string, string>>): PanelPlan['queries'] {
  const named = Object.entries(queries).map(
    ([name, query]) => `label_replace(${query}, "series", "${name}", "", "")`,
  );
  return { [`${LINK} {{series}}`]: named.join(' or ') };
}

function panel(
  kind: PanelPlan['kind'],
  width: number,
): (title: string, unit: string, description: string, queries: PanelPlan['queries']) => PanelPlan {
  return (title, unit, description, queries) => ({ kind, width, title, unit, description, queries });
}

const [stat, half, third] = [panel('stat', 3), panel('lines', 12), panel('lines', 8)];

// A link with no rate has no capacity, and so no utilization.
const utilization = `${rate('aqmd_served_bytes_total')} / (${rate('aqmd_capacity_bytes_total')} > 0)`;
const throughput = `8 * ${rate('aqmd_sent_bytes_total')}`;
const meanDelay = `${rate('aqmd_queue_delay_seconds_sum')} / ${rate('aqmd_queue_delay_seconds_count')}`;
const arrivals = rate('aqmd_arrived_packets_total');
const drops = rate('aqmd_dropped_packets_total');
const marked = `${rate('aqmd_marked_packets_total')} / ${arrivals}`;
const probeRtt = `${rate('aqmd_probe_rtt_seconds_total')} / ${rate('aqmd_probe_received_packets_total')}`;

const goodput = `8 * ${rate('aqmd_sent_payload_bytes_total')}`;
const GOODPUT = 'TCP and UDP payload sent. Data that is sent twice counts twice';

const stateRate = (key: string): string => rate('aqmd_controller_state', `${LINKS}, key="${key}"`);

/** For each of dualpi2's queues that has traffic, the ratio of two of its running totals. */
function inEachQueue(part: string, whole: string, suffix = ''): Record<string, string> {
  const ratio = (queue: string): string =>
    `${stateRate(queue + part)} / ignoring (key) (${stateRate(queue + whole)} > 0)`;
  return { [`L4S${suffix}`]: ratio('l4s'), [`classic${suffix}`]: ratio('classic') };
}

export const CHANGES_QUERY = `increase(${now('aqmd_setting_changes_total')}[$__rate_interval]) > 0`;

export const ROWS: Readonly<Record<string, readonly PanelPlan[]>> = {
  Now: [
    stat('Attached', 'bool_yes_no', 'Whether traffic passes through the queue', {
      [LINK]: now('aqmd_link_attached'),
    }),
    stat(
      'Machine is the limit',
      'bool_yes_no',
      'The worker fell behind, so the figures describe the machine',
      {
        [LINK]: `max_over_time(${now('aqmd_falling_behind')}[$__rate_interval])`,
      },
    ),
    stat('Mean queue delay', 's', "Waiting time, without the packet's own transmission", {
      [LINK]: meanDelay,
    }),
    stat('Link in use', 'percentunit', 'The share of the capacity, if the link has a rate', {
      [LINK]: utilization,
    }),
    stat('Sending', 'bps', 'Wire bits sent', { [LINK]: throughput }),
    stat('Goodput', 'bps', GOODPUT, { [LINK]: goodput }),
    stat('Marked', 'percentunit', 'Share of the arrivals', { [LINK]: marked }),
    stat('Dropped', 'percentunit', 'Share of the arrivals', {
      [LINK]: `sum without (reason) (${drops}) / ${arrivals}`,
    }),
  ],
  Queue: [
    half('Queue delay', 's', 'Quantiles are interpolated within the buckets; the mean is exact', {
      [`${LINK} mean`]: meanDelay,
      [`${LINK} p50`]: quantile(0.5, 'aqmd_queue_delay_seconds'),
      [`${LINK} p99`]: quantile(0.99, 'aqmd_queue_delay_seconds'),
    }),
    half('Throughput', 'bps', 'What arrived, what was sent, its payload, and the rate in force', {
      [`${LINK} arrived`]: `8 * ${rate('aqmd_arrived_bytes_total')}`,
      [`${LINK} sent`]: throughput,
      [`${LINK} goodput`]: goodput,
      // A link with no rate has none to show, but an outage is a rate of 0.
      [`${LINK} rate`]: `8 * ${now('aqmd_link_rate_bytes_per_second')} and ${now('aqmd_capacity_bytes_total')} > 0`,
    }),
    third(
      'Marks and drops',
      'pps',
      'Drops by reason: aqm is the algorithm, overflow a full buffer, loss the impairment',
      {
        [`${LINK} marked`]: rate('aqmd_marked_packets_total'),
        [`${LINK} dropped: {{reason}}`]: drops,
      },
    ),
    third('Backlog', 'decbytes', 'Bytes waiting at each scrape', { [LINK]: now('aqmd_backlog_bytes') }),
    panel('heatmap', 8)('Distribution of delay', 's', 'Packets per second, over all selected links', {
      '{{le}}': `sum by (le) (${rate('aqmd_queue_delay_seconds_bucket')})`,
    }),
  ],
  Controller: [
    {
      ...third(
        'Utilization and benefit',
        'percentunit',
        'Benefit is utilization less the price of delay, where the link or its algorithm has one',
        together({ utilization, benefit: `avg_over_time(${now('aqmd_benefit')}[$__rate_interval])` }),
      ),
      floating: true,
    },
    third('Knob', 'short', 'The state that the algorithm turns, in the unit that ends its key', {
      [`${LINK} {{algorithm}} {{key}}`]: now('aqmd_controller_knob'),
    }),
    third('Gamma', 'none', 'The price of delay per second; for avq, the target utilization', {
      [`${LINK} {{algorithm}}`]: now('aqmd_controller_parameter', `${LINKS}, key="gamma"`),
    }),
    third('Controller state', 'short', 'Each key ends in its unit. Click a legend entry to see it alone', {
      [`${LINK} {{algorithm}} {{key}}`]: now('aqmd_controller_state'),
    }),
    third('Load', 'short', 'Estimated active flows, and detected changes of load', {
      [`${LINK} active flows`]: now('aqmd_active_flows'),
      [`${LINK} load changes`]: `increase(${now('aqmd_load_changes_total')}[$__rate_interval])`,
    }),
    third(
      'Queue delay against the probe',
      's',
      'With a probe, its round trip above the least seen is an outside check on the queue delay',
      together({ queue: meanDelay, probe: `${probeRtt} - ${now('aqmd_probe_min_rtt_seconds')}` }),
    ),
  ],
  'Several queues': [
    third(
      'Flow queues',
      'short',
      'Under fq_ovq, fq_codel and fq_pie: the queues that hold packets, and those that are signalled',
      {
        [`${LINK} {{key}}`]: now(
          'aqmd_controller_state',
          `${LINKS}, key=~"backloggedQueues|signallingQueues"`,
        ),
      },
    ),
    third(
      'L4S and classic delay',
      's',
      'Under dualpi2: the mean delay in each queue',
      together(inEachQueue('WaitedSeconds', 'SentPackets')),
    ),
    third(
      'L4S and classic signals',
      'percentunit',
      "Under dualpi2: shares of each queue's arrivals",
      together({
        ...inEachQueue('MarkedPackets', 'ArrivedPackets', ' marked'),
        ...inEachQueue('DroppedPackets', 'ArrivedPackets', ' dropped'),
      }),
    ),
  ],
  'Impairments and filters': [
    third('Impairments', 'percentunit', 'Shares of the arrivals, and the loss that is set', {
      [`${LINK} lost`]: `${rate('aqmd_dropped_packets_total', `${LINKS}, reason="loss"`)} / ignoring (reason) ${arrivals}`,
      [`${LINK} loss as set`]: now('aqmd_link_loss_ratio'),
      ...Object.fromEntries(
        ['reordered', 'duplicated', 'corrupted'].map((name) => [
          `${LINK} ${name}`,
          `${rate(`aqmd_${name}_packets_total`)} / ${arrivals}`,
        ]),
      ),
    }),
    third('Added delay', 's', 'The delay in force after the queue, before jitter', {
      [LINK]: now('aqmd_link_delay_seconds'),
    }),
    third('Around the link', 'bps', 'Traffic that only and except keep out of the link', {
      [LINK]: `8 * ${rate('aqmd_excepted_bytes_total')}`,
    }),
  ],
  Health: [
    third('Departure lateness', 's', 'How long after their scheduled time packets reached the kernel', {
      [`${LINK} p50`]: quantile(0.5, 'aqmd_departure_lateness_seconds'),
      [`${LINK} p99`]: quantile(0.99, 'aqmd_departure_lateness_seconds'),
    }),
    third('Kernel drops', 'pps', 'Lost ahead of the queue or behind it, so not part of its loss rate', {
      [`${LINK} {{position}}`]: rate('aqmd_kernel_dropped_packets_total'),
    }),
    third('Trouble', 'none', 'All of these should stay at 0', {
      [`${LINK} share of time behind`]: rate('aqmd_behind_seconds_total'),
      [`${LINK} share of time paused`]: rate('aqmd_paused_seconds_total'),
      [`${LINK} interface refusing`]: now('aqmd_interface_refusing'),
      [`${LINK} restarts`]: `increase(${now('aqmd_worker_restarts_total')}[$__rate_interval])`,
    }),
    half('CPU', 'percentunit', 'Share of one core. A worker near 100% is at its limit', {
      '{{instance}} daemon': rate('process_cpu_seconds_total', DAEMONS),
      [`${LINK} worker`]: rate('aqmd_worker_busy_seconds_total'),
    }),
    half('Memory', 'decbytes', 'Resident memory', {
      '{{instance}}': now('process_resident_memory_bytes', DAEMONS),
    }),
  ],
};
