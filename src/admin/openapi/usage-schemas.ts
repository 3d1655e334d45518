/** The shapes of a link's flows and of its comparison. */
import { type TSchema, Type } from '@sinclair/typebox';
import { numbers, optional, type Properties } from './shorthand.js';

const FIGURES = numbers(
  'throughputBitsPerSecond meanQueueDelaySeconds sentPackets markedPackets droppedPackets',
);

function orNull(properties: Properties): Properties {
  const nullable = (schema: TSchema): TSchema => Type.Union([schema, Type.Null()]);
  return Object.fromEntries(Object.entries(properties).map(([key, schema]) => [key, nullable(schema)]));
}

export function usageSchemas(): Properties {
  const hosts = Type.Array(Type.Object({ address: Type.String(), flows: Type.Integer(), ...FIGURES }));
  return {
    Flows: Type.Object({
      ...numbers('timeSeconds durationSeconds'),
      flows: Type.Array(
        Type.Object({
          protocol: Type.String(),
          ...optional({
            source: Type.String(),
            destination: Type.String(),
            ...numbers('sourcePort destinationPort'),
            insideAddress: Type.String({ description: 'The host that NAT hides' }),
          }),
          ...FIGURES,
        }),
      ),
      hostSide: Type.String({
        enum: ['source', 'destination'],
        description: 'The end that hosts lists. peers lists the other',
      }),
      hosts,
      peers: hosts,
    }),
    Comparison: Type.Object({
      rows: Type.Array(
        Type.Object({
          link: Type.String(),
          aqm: Type.String(),
          settings: Type.String(),
          ...numbers('fromSeconds durationSeconds throughputBitsPerSecond behindSeconds'),
          goodputBitsPerSecond: Type.Number({
            description: 'The payload that left the link. Data that is sent twice counts twice',
          }),
          ...orNull({
            ...numbers('utilization meanQueueDelaySeconds p99QueueDelaySeconds lossRate markRate benefit'),
            price: Type.String(),
          }),
        }),
      ),
    }),
  };
}
