/** Which columns of a trace hold the time and the value, and in what units. */
import { quote } from '../input-error.js';
import { LineFault, type Separator, separatorOf, splitCells } from './cells.js';
import { type Quantity, type TraceUnits, unitInHeader } from './units.js';

const TIME_NAME = /time|stamp|elapsed|^(t|ts|at|s|ms|sec(ond)?s?)($|[^a-z/])/i;
const VALUE_NAMES: Readonly<Record<Quantity, RegExp>> = {
  rate: /rate|throughput|bandwidth|capacity|goodput|speed|tput|^bw|bps|bit\/s/i,
  delay: /delay|latency|rtt|owd/i,
  loss: /loss|drop/i,
};

export interface Columns {
  readonly time: number;
  readonly value: number;
  readonly units: TraceUnits;
  /** Absent if no line above the numbers names the columns. */
  readonly header?: string;
}

/** `above` holds the lines before the first row, comments too. The last that has `width` names is the header. */
export function findColumns(
  above: readonly string[],
  width: number,
  separator: Separator,
  quantity: Quantity,
): Columns {
  for (const line of above.toReversed()) {
    const text = line.replace(/^\s*#+/, '');
    // Between spaces, a unit in brackets belongs to the name before it.
    const joined = text.replace(/\s+([([])/g, '$1');
    const names = [separator, separatorOf(joined)]
      .map((candidate) => splitCells(joined, candidate))
      .find((cells) => cells.length === width);
    const columns = names && choose(names, quantity);
    if (columns) return { ...columns, header: text.trim() };
  }
  if (width === 2) return { time: 0, value: 1, units: {} };
  throw new LineFault(
    `has ${width} columns: keep only the time and the ${quantity}, or add a header that names these two, like "time,${quantity}"`,
  );
}

/** Undefined for a line that names neither column, and so is a title. */
function choose(names: readonly string[], quantity: Quantity): Columns | undefined {
  const where = (fits: (name: string) => boolean): number[] =>
    names.flatMap((name, column) => (fits(name) ? [column] : []));
  const named = where((name) => VALUE_NAMES[quantity].test(name));
  const times = where((name) => TIME_NAME.test(name)).filter((column) => !named.includes(column));
  const withUnit = where((name) => unitInHeader(name, quantity) !== undefined).filter(
    (column) => !times.includes(column),
  );
  const values = named.length > 0 ? named : withUnit;
  if (times.length + values.length === 0) return undefined;
  if (names.length > 2 && (times.length !== 1 || values.length !== 1)) {
    throw new LineFault(
      `the header ${quote(names.join(','))} does not name exactly one time and one ${quantity}: keep only these two columns`,
    );
  }
  const swapped = times.length === 1 ? times[0] === 1 : values.length === 1 && values[0] === 0;
  const [time, value] = names.length > 2 ? [times[0], values[0]] : swapped ? [1, 0] : [0, 1];
  return {
    time,
    value,
    units: { time: unitInHeader(names[time], 'delay'), value: unitInHeader(names[value], quantity) },
  };
}
