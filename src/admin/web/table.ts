/** A table that is rewritten in place, so that a selection in it survives each update. */
import { element, setText } from './dom.js';

export interface Column<Row> {
  readonly name: string;
  /** What the figure is, exactly. */
  readonly meaning?: string;
  /** Aligned to the left, and free to wrap. */
  readonly isText?: boolean;
  /** A second text goes below the first, in small print. */
  cell(row: Row): string | readonly [string, string];
}

export class Table<Row> {
  readonly root: HTMLElement;
  private readonly body = element('tbody');
  private readonly empty = element('p', { class: 'hint' });

  constructor(
    name: string,
    private readonly columns: readonly Column<Row>[],
  ) {
    const headings = columns.map((column) =>
      element('th', { scope: 'col', title: column.meaning ?? '', ...classOf(column) }, column.name),
    );
    const table = element('table', {}, element('thead', {}, element('tr', {}, ...headings)), this.body);
    const attributes = { class: 'table', tabindex: '0', role: 'region', 'aria-label': name };
    this.root = element('div', attributes, table, this.empty);
  }

  show(rows: readonly Row[], whyEmpty: string): void {
    const { body, columns } = this;
    while (body.rows.length > rows.length) body.deleteRow(-1);
    for (const [index, row] of rows.entries()) {
      const { cells } = body.rows[index] ?? body.appendChild(this.emptyRow());
      for (const [place, column] of columns.entries()) {
        const texts = [column.cell(row)].flat();
        for (const part of [0, 1]) setText(cells[place].children[part] as HTMLElement, texts[part] ?? '');
      }
    }
    setText(this.empty, rows.length === 0 ? whyEmpty : '');
  }

  private emptyRow(): HTMLTableRowElement {
    const cells = this.columns.map((column) =>
      element('td', classOf(column), element('span'), element('small')),
    );
    return element('tr', {}, ...cells);
  }
}

function classOf({ isText }: Column<never>): Record<string, string> {
  return isText ? { class: 'text' } : {};
}
