import type { Command } from 'commander';
import { InputError } from '../../config/input-error.js';
import { formatQuantity, parseRange } from '../../config/units.js';
import { type Mapping, readNumber } from '../../config/values.js';
import { squareRootBuffer, typicalRtt, unsynchronizedBuffer } from '../../model/buffer-rules.js';
import { aggregateBeta, criticalBuffer, mimdCycle } from '../../model/mimd.js';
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
  requiredFlag,
} from './answer.js';

interface MimdPoint {
  readonly bufferBytes: number;
  readonly utilization: number;
  readonly meanBacklogBytes: number;
  readonly meanQueueDelaySeconds: number;
}

interface MimdDesign {
  readonly beta: number;
  readonly increase: number;
  readonly criticalBufferBytes: number;
  readonly unsynchronizedCriticalBufferBytes: number;
  readonly utilizationWithoutBuffer: number;
  readonly atBuffer?: MimdPoint;
  readonly pareto: readonly MimdPoint[];
}

export function defineBuffer(command: Command): void {
  command
    .description(
      'Buffer sizes for Reno, and the critical buffer and Pareto curve for MIMD flows such as Scalable TCP',
    )
    .option(...RATE_FLAG)
    .option(...PACKET_SIZE_FLAG)
    .option('--rtt <time>', 'the round trip; of flows spread over a range, the harmonic mean counts')
    .option('--flows <count>', 'the number of long flows', '1')
    .option('--beta <factor>', "what is left of an MIMD flow's rate after a loss", '0.875')
    .option('--increase <share>', "the growth of an MIMD flow's rate in a round trip", '0.01')
    .option('--buffer <size>', 'also give the MIMD utilization and delay for this buffer')
    .option('--points <count>', 'the number of points on the Pareto curve', '11')
    .option(...JSON_FLAG)
    .action((flags: Mapping) => printAnswer(designBuffer(flags), flags));
}

export function designBuffer(flags: Mapping): Answer {
  const link = readLink(flags);
  const flows = requiredFlag(flags, 'flows', FLOWS_RANGE, '50');
  if (flags.rtt === undefined) throw new InputError('is missing: write it like --rtt 100ms', ['--rtt']);
  const [low, high] = parseRange(flags.rtt, 'seconds', ['--rtt']).map((end) =>
    readNumber(`${end}s`, RTT_RANGE, ['--rtt']),
  );
  const rttSeconds = typicalRtt(low, high, flows);
  const bytesPerSecond = link.rateBitsPerSecond / 8;
  const pipeBytes = bytesPerSecond * rttSeconds;
  const pipePackets = pipeBytes / link.packetBytes;
  const squareRootBytes = squareRootBuffer(pipePackets, flows) * link.packetBytes;
  const unsynchronizedBytes = unsynchronizedBuffer(pipePackets, flows) * link.packetBytes;
  const mimd = designMimd(flags, flows, bytesPerSecond, pipeBytes);

  const size = (bytes: number): string => formatQuantity(bytes, 'bytes');
  const time = (seconds: number): string => formatQuantity(seconds, 'seconds');
  const rule = (name: string, bytes: number): string[] => [
    name,
    size(bytes),
    figure(bytes / link.packetBytes),
    time(bytes / bytesPerSecond),
  ];
  const point = (at: MimdPoint): string[] => [
    size(at.bufferBytes),
    at.utilization.toFixed(5),
    size(at.meanBacklogBytes),
    time(at.meanQueueDelaySeconds),
  ];
  return {
    document: {
      bandwidthDelayBytes: pipeBytes,
      squareRootBytes,
      squareRootFullBytes: 2 * squareRootBytes,
      unsynchronizedBytes,
      mimd,
      ...link,
      flows,
      rttSeconds,
    },
    lines: [
      `${flows} ${flows === 1 ? 'flow' : 'flows'} at ${formatQuantity(link.rateBitsPerSecond, 'bitsPerSecond')}, ${low === high ? '' : 'harmonic mean '}round trip ${time(rttSeconds)}`,
      '',
      ...alignColumns([
        ['Rule', 'Buffer', 'Packets', 'Drains in'],
        rule('Bandwidth-delay product', pipeBytes),
        rule('Reno, square root, for a utilization of 0.99', squareRootBytes),
        rule('Reno, square root, for 0.9999997', 2 * squareRootBytes),
        rule('Reno, fluid model, one flow loses at a time', unsynchronizedBytes),
        rule('MIMD critical buffer, all flows lose together', mimd.criticalBufferBytes),
        rule('MIMD critical buffer, one flow loses at a time', mimd.unsynchronizedCriticalBufferBytes),
      ]),
      '',
      `MIMD with beta ${mimd.beta} and increase ${mimd.increase}, all flows lose together`,
      ...alignColumns([
        ['Buffer', 'Utilization', 'Mean backlog', 'Mean delay', ''],
        ...mimd.pareto.map((at) => [...point(at), '']),
        ...(mimd.atBuffer ? [[...point(mimd.atBuffer), '(--buffer)']] : []),
      ]),
    ],
  };
}

function designMimd(flags: Mapping, flows: number, bytesPerSecond: number, pipeBytes: number): MimdDesign {
  const beta = requiredFlag(flags, 'beta', { min: 0.01, max: 0.999 }, '0.875');
  const increase = requiredFlag(flags, 'increase', { min: 1e-6, max: 1 }, '0.01');
  const points = requiredFlag(flags, 'points', { min: 2, max: 1000, integer: true }, '11');
  const bufferBytes = optionalFlag(flags, 'buffer', { unit: 'bytes', min: 0, max: 1e12 });
  // µ/r, with r = increase / RTT.
  const unitBytes = pipeBytes / increase;
  const critical = criticalBuffer(beta);
  const pointAt = (buffer: number): MimdPoint => {
    const { utilization, meanBacklog } = mimdCycle(beta, buffer);
    return {
      bufferBytes: buffer * unitBytes,
      utilization,
      meanBacklogBytes: meanBacklog * unitBytes,
      meanQueueDelaySeconds: (meanBacklog * unitBytes) / (utilization * bytesPerSecond),
    };
  };
  return {
    beta,
    increase,
    criticalBufferBytes: critical * unitBytes,
    unsynchronizedCriticalBufferBytes: criticalBuffer(aggregateBeta(beta, 1, flows)) * unitBytes,
    utilizationWithoutBuffer: pointAt(0).utilization,
    atBuffer: bufferBytes === undefined ? undefined : { ...pointAt(bufferBytes / unitBytes), bufferBytes },
    pareto: Array.from({ length: points }, (_, index) => pointAt(critical * (index / (points - 1)))),
  };
}
