/** The frame and the parts of an HTML report. A report is one file that runs no script and fetches nothing. */
import { version } from '../version.js';
import { FONT } from './chart-style.js';
import { type Content, Markup, markup } from './markup.js';

const STYLE = `
:root{color-scheme:light dark;--page:#f4f6f8;--card:#fff;--ink:#1f2328;--muted:#59636e;--line:#d8dee4;--good:#dff5e7;--warn:#fff3cd}
@media (prefers-color-scheme:dark){:root{--page:#0d1117;--card:#161b22;--ink:#e6edf3;--muted:#9ea7b3;--line:#30363d;--good:#14382a;--warn:#433610}}
*{box-sizing:border-box}
body{margin:0 auto;padding:28px 16px;max-width:1200px;background:var(--page);color:var(--ink);font:15px/1.5 ${FONT}}
h1,h2,p,dd{overflow-wrap:anywhere}
h1{font-size:26px;line-height:1.25;margin:0 0 6px}
h2{font-size:19px;margin:34px 0 10px}
h3{font-size:15px;margin:22px 0 8px}
p{margin:6px 0}
.muted,footer,dt,th,small{color:var(--muted)}
footer{margin-top:32px;font-size:13px}
.verdict{font-size:18px}
.warning{background:var(--warn);padding:10px 14px;border-radius:8px;margin:12px 0}
dl{display:grid;grid-template-columns:repeat(auto-fit,minmax(160px,1fr));gap:12px;margin:12px 0}
dl>div,figure,.table,pre{background:var(--card);border:1px solid var(--line);border-radius:8px}
dl>div{padding:10px 14px}
dt{font-size:13px}
dd{margin:0;font-size:18px;font-weight:600}
.charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,480px),1fr));gap:12px;margin:12px 0}
figure{margin:0;break-inside:avoid}
figure>div>svg{display:block;width:100%;height:auto}
figure.wide{grid-column:1/-1}
.for-phone{display:none}
@media (max-width:560px){.for-phone{display:block}.for-phone+div{display:none}}
@media (max-width:860px){.wide>.for-phone{display:block;max-width:480px;margin:auto}.wide>.for-phone+div{display:none}}
.table{overflow-x:auto;margin:12px 0;background:linear-gradient(var(--card),var(--card)) right/24px 100% no-repeat local,linear-gradient(to left,#8888,#8880) right/20px 100% no-repeat var(--card)}
table{border-collapse:collapse;width:100%;font-size:13px;font-variant-numeric:tabular-nums}
th,td{padding:6px 10px;text-align:left;vertical-align:top}
td{border-top:1px solid var(--line)}
.figure{text-align:right;white-space:nowrap}
.highlight{background:var(--good);font-weight:600}
pre{padding:12px 14px;font-size:13px;white-space:pre-wrap;overflow-wrap:anywhere}
summary{cursor:pointer;margin:10px 0}
td summary{margin:0}
@media (max-width:560px){th,td{padding:6px 5px}th.figure{white-space:normal}td small,dd small{display:block}}
`;

/** Charts of these sizes are shown at about their own size: two side by side, or one across the page. */
const HALF_CHART = { width: 576, height: 320 } as const;
const WIDE_CHART = { width: 1164, height: 480 } as const;
/** A page runs no script, so it holds each chart a second time for a narrow screen. */
const PHONE_CHART = { width: 356, height: 300 } as const;
const TALL_PHONE_CHART = { width: 356, height: 440 } as const;

/** Draws a chart of chart.ts in the size that the page asks for. */
export type Drawing = (size: { readonly width: number; readonly height: number }) => string;

export function page(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<main>
<h1>${title}</h1>
${body}
</main>
<footer>Written by aqmd ${version}</footer>
</body>
</html>
`.source;
}

export function warning(text: string): Markup {
  return markup`<p class="warning" role="note">${text}</p>\n`;
}

export function headlineFigures(items: readonly (readonly [name: string, value: Content])[]): Markup {
  return markup`<dl>${items.map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>\n`;
}

export function figures(charts: readonly Drawing[], { wide = false } = {}): Markup {
  const items = charts.map((draw) => {
    const [small, large] = (wide ? [TALL_PHONE_CHART, WIDE_CHART] : [PHONE_CHART, HALF_CHART]).map(
      (size) => new Markup(draw(size)),
    );
    return markup`<figure${wide && markup` class="wide"`}><div class="for-phone">${small}</div><div>${large}</div></figure>\n`;
  });
  return markup`<div class="charts">${items}</div>\n`;
}

export interface TableRow {
  readonly cells: readonly Content[];
  readonly highlight?: boolean;
}

/** Columns from `firstFigure` on are aligned as numbers. */
export function table(
  headings: readonly string[],
  rows: readonly TableRow[],
  firstFigure = Infinity,
): Markup {
  const align = (column: number): Content => column >= firstFigure && markup` class="figure"`;
  const head = headings.map((heading, column) => markup`<th scope="col"${align(column)}>${heading}</th>`);
  const body = rows.map(({ cells, highlight }) => {
    const data = cells.map((cell, column) => markup`<td${align(column)}>${cell}</td>`);
    return markup`<tr${highlight && markup` class="highlight"`}>${data}</tr>\n`;
  });
  return markup`<div class="table" tabindex="0"><table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table></div>\n`;
}

export function listing(name: string, text: string): Markup {
  return markup`<details><summary>${name}</summary><pre>${text}</pre></details>\n`;
}
