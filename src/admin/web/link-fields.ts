/** The link's form holds each setting as a line of text, also those that are not a single number in the API. */
import type { LinkDocument, Mapping, ParameterSchema, ParametersSchema } from './api.js';
import { describeFilters, isShare, percent, quantity } from './format.js';

export const PROMINENT_LINK_KEYS = ['rateBitsPerSecond', 'bufferBytes', 'delaySeconds', 'loss', 'price'];

const FILTER_LISTS = ['only', 'except'];
/** The settings that may follow a schedule or a trace, and then have no value of their own. */
const VARYING_KEYS = ['rateBitsPerSecond', 'delaySeconds', 'loss'];
const VARYING = 'varies';

function text(description: string): ParameterSchema {
  return { type: 'string', description, default: 'none' };
}

export function linkFields({ properties }: ParametersSchema): ParametersSchema {
  const { 'x-default-rule': _, ...rate } = properties.rateBitsPerSecond;
  return {
    type: 'object',
    properties: {
      ...properties,
      rateBitsPerSecond: { ...rate, default: 'none' },
      price: text('The γ of the benefit that is shown, under any algorithm. It does not steer the algorithm'),
      only: text(
        'Only this traffic passes through the link, like port=5201; address=10.0.0.0/8,protocol=udp',
      ),
      except: text('This traffic goes around the link, like port=22; protocol=icmp'),
    },
  };
}

export function linkFieldValues(link: LinkDocument): Mapping {
  const values: Record<string, unknown> = { ...link, price: (link.price as Mapping | undefined)?.gamma };
  for (const [key, value] of Object.entries(link)) {
    if (isShare(key) && typeof value === 'number') values[key] = percent(value, 10);
    if (FILTER_LISTS.includes(key)) values[key] = describeFilters(value as Mapping[]);
  }
  for (const key of VARYING_KEYS) if (!(key in link)) values[key] = VARYING;
  if (typeof link.bufferPackets === 'number') values.bufferBytes = `${link.bufferPackets}p`;
  if (typeof link.bufferSeconds === 'number')
    values.bufferBytes = quantity(link.bufferSeconds, 'seconds', 10);
  return values;
}

/** An emptied field also ends the schedule or the trace that the setting follows. */
export function linkRequest(edits: Mapping, link: LinkDocument): Mapping {
  const request: Record<string, unknown> = { ...edits };
  for (const [key, value] of Object.entries(edits)) {
    if (FILTER_LISTS.includes(key) && typeof value === 'string')
      request[key] = value.split(';').filter((one) => one.trim());
    const sources = key === 'rate' ? ['schedule', 'trace'] : [`${key}Schedule`, `${key}Trace`];
    for (const source of sources) if (value === null && source in link) request[source] = null;
  }
  return request;
}
