/** What a link's worker counts about itself, beside the link's own counts. */
import { CountTable } from '../link/count-table.js';

/** The histogram is of departure lateness. */
export const workerCounts = new CountTable({
  wakeups: { description: 'Times that the worker woke', metric: 'aqmd_worker_wakeups_total' },
  busySeconds: { description: 'Time that the worker was awake', metric: 'aqmd_worker_busy_seconds_total' },
  reads: { description: 'Packets and super-packets taken from the kernel' },
  joinedPackets: {
    description: 'Single TCP segments that were joined to the one before, and so took no read of their own',
  },
  missedPackets: { description: 'The part of `kernelDropsAhead` of which the ring had a note' },
  writes: { description: 'Packets and runs of segments handed to the kernel' },
  bypassedPackets: {
    description: 'ARP and neighbour discovery frames that the worker sent around the queue',
    metric: 'aqmd_bypassed_packets_total',
  },
  exceptedPackets: { description: 'Wire packets that the worker sent around the link, by its filters' },
  exceptedBytes: { description: 'The frames of `exceptedPackets`, in bytes' },
  sentPayloadBytes: {
    description: 'The payload of the packets sent, without link, IP and transport headers',
    metric: 'aqmd_sent_payload_bytes_total',
  },
  unparsedPackets: {
    description: 'Packets not understood, which can be dropped but not marked',
    metric: 'aqmd_unparsed_packets_total',
  },
  loops: {
    description: 'Times that a packet which the link had sent was proven to have come back into it',
    metric: 'aqmd_loops_total',
  },
  refusedSuperPackets: {
    description: 'Super-packets that the interface could not take, after which segments leave one by one',
  },
  failedHostLookups: {
    description: 'Flows whose inside host conntrack could not be asked for',
    metric: 'aqmd_failed_host_lookups_total',
  },
  lastSendErrno: {
    description: 'The errno of the latest refused send for which the kernel gave one, or 0',
    gauge: true,
  },
  latenessSeconds: {
    description: 'The sum, over sent packets, of how long after its time each was handed to the kernel',
  },
});

export type WorkerTotals = ReturnType<typeof workerCounts.read> & {
  readonly latenessHistogram: Float64Array;
};

export function readWorkerTotals(counts: Float64Array): WorkerTotals {
  return { ...workerCounts.read(counts), latenessHistogram: workerCounts.readHistogram(counts) };
}
