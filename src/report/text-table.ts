/** Text for a terminal. */

/** The first `leftAligned` columns are names, and the rest figures. */
export function alignColumns(rows: readonly (readonly string[])[], leftAligned = Infinity): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column < leftAligned ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

/** Names come from files and from other machines, so they must not be able to steer the terminal. */
export function asLines(lines: readonly string[]): string {
  return lines.map((line) => `${line.replace(/\p{Cc}/gu, ' ')}\n`).join('');
}

/** Lines of at most `width` characters, unless a word is longer. */
export function wrap(text: string, width: number): string[] {
  return [...text.matchAll(new RegExp(`\\S.{0,${Math.max(1, width - 1)}}(?=\\s|$)|\\S+`, 'g'))].map(
    ([line]) => line,
  );
}

export function percent(share: number): string {
  return `${Number((100 * share).toPrecision(3))}%`;
}
