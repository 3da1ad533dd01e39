// What the report's sections are made of.
import { printable } from '../format.js';
import { type Content, html, type Markup } from '../html.js';
import type { Profile } from '../types.js';

/** Follows the heading of a figure that `Profile.approximations` lists. */
export const approximate = html`<a class="approximate" href="#accuracy" title="Sampled or rounded">≈</a>`;

export function section(id: string, title: Content, note: Content, body: Content): Markup {
  return html`<section id="${id}"><h2>${title}</h2><p class="note">${note}</p>${body}</section>\n`;
}

export function details(summary: Content, body: Content): Markup {
  return html`<details><summary>${summary}</summary>${body}</details>`;
}

export interface Column<Row> {
  readonly title: Content;
  readonly cell: (row: Row) => Content;
  /** Text is aligned left and wraps; figures are aligned right and do not. */
  readonly isText?: boolean;
}

function classOf({ isText }: { readonly isText?: boolean }): string {
  return isText ? 'text' : 'figure';
}

export function headings<Row>(columns: readonly Column<Row>[]): Markup {
  return html`<tr>${columns.map((column) => html`<th scope="col" class="${classOf(column)}">${column.title}</th>`)}</tr>`;
}

export function cells<Row>(columns: readonly Column<Row>[], row: Row): Markup {
  return html`<tr>${columns.map((column) => html`<td class="${classOf(column)}">${column.cell(row)}</td>`)}</tr>\n`;
}

export function table<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Markup {
  return html`<div class="scroll"><table><thead>${headings(columns)}</thead><tbody>${rows.map((row) => cells(columns, row))}</tbody></table></div>`;
}

export function swatch(colour: string): Markup {
  return html`<span class="swatch" style="background: ${colour}"></span>`;
}

export function legend(entries: readonly { label: Content; colour: string }[]): Markup {
  return html`<ul class="legend">${entries.map(({ label, colour }) => html`<li>${swatch(colour)}${label}</li>`)}</ul>`;
}

/** A figure over a bar that compares it with the largest of its column. */
export function meter(text: string, value: number, most: number, colour: string): Markup {
  const percent = most > 0 ? (100 * value) / most : 0;
  return html`<span class="meter" style="background-image: linear-gradient(${colour}, ${colour}); background-size: ${percent.toFixed(1)}% 3px">${text}</span>`;
}

/** Text that the user chose, kept from hiding characters or turning the direction of its line. */
export function verbatim(text: string): Markup {
  return html`<bdi>${printable(text)}</bdi>`;
}

/** With its number, because a plan may hold an operator twice. */
export function operatorName({ operators }: Profile, id: number): string {
  return `${operators[id]?.name ?? 'operator'} #${id}`;
}

/** The unit in which an axis that reaches `seconds` has short labels. */
export function timeUnit(seconds: number): { name: string; perSecond: number } {
  if (seconds >= 1) return { name: 'seconds', perSecond: 1 };
  if (seconds >= 1e-3) return { name: 'milliseconds', perSecond: 1e3 };
  return { name: 'microseconds', perSecond: 1e6 };
}
