/** A link with a clock that tests jump, and a record of what leaves it. */
import { readQueue } from '../../dist/config/queue.js';
import { Link } from '../../dist/index.js';
import { Arrival } from '../../dist/link/ports.js';

export function makeLink(queue, options = {}) {
  const released = [];
  const discarded = [];
  const settingsOf = (changes) => readQueue({ aqm: 'droptail', ...queue, ...changes }, options).settings;
  const link = new Link(
    settingsOf({}),
    {
      release: (id, _part, bytes, marked, damage) =>
        released.push({ id, at: link.now, bytes, marked, ...(damage && { damage }) }),
      discard: (id) => discarded.push(id),
    },
    options,
  );
  let nextId = 0;
  const offer = (fields = {}) =>
    link.offer(Object.assign(new Arrival(), { id: nextId++, frameBytes: 1000 }, fields));
  const burst = (count, fields) => Array.from({ length: count }, () => offer(fields));
  return {
    link,
    released,
    discarded,
    offer,
    burst,
    change: (changes) => link.configure(settingsOf(changes)),
  };
}

/** Times to the nanosecond, so that they compare exactly. */
export const times = (released) => released.map(({ at }) => Math.round(at * 1e9) / 1e9);
