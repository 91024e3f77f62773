// How the report's figures are shown, wherever they stand.
import { h, tile } from "../lib/dom.js";
import { count, ifKept, NONE, plural, times } from "../lib/format.js";
import { table } from "../lib/table.js";
import { totalsOf } from "./read.js";

/** Rows and `totals` are pairs of a label and its figures. `billed` formats what makes up a bill. */
export function figureTable(campaign, heading, rows, totals, billed = campaign.money) {
  const columns = [[heading, ".label"], ...figureColumns(campaign)];
  const cells = ([label, row]) => [label, ...figureCells(row, campaign.money, billed)];
  const element = table(columns, rows.map(cells), totals && cells(totals));
  // A phone has no room for these columns, so there each figure stands under its own heading.
  element.classList.add("stacked");
  const headings = columns.filter(Boolean).map(([text]) => text);
  for (const cell of element.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex];
  return element;
}

const figureColumns = ({ byClick }) => [
  ["Impressions", ".number"],
  byClick && ["Clicks", ".number"],
  ["Spend", ".number"],
  ["Credits", ".number"],
  byClick && ["Unbilled", ".number"],
  byClick && ["Orders", ".number"],
  byClick && ["Sales", ".number"],
  byClick && ["Return on spend", ".number"],
];

const figureCells = (row, money, billed) => [
  ifKept(count, row.impressions),
  ifKept(count, row.clicks),
  ifKept(billed, row.spend),
  row.credits ? billed(row.credits) : NONE,
  row.unbilled ? money(row.unbilled) : NONE,
  ifKept(count, row.orders),
  ifKept(money, row.sales),
  times(row.return_on_spend),
];

export function returnTile({ money }, recent) {
  const { return_on_spend: ratio, sales, spend, orders } = totalsOf(recent.days);
  return tile(
    `Return on spend, ${recent.span}`,
    times(ratio),
    `${money(sales)} in ${plural(orders, "order")}, for ${ifKept(money, spend)}`,
  );
}

export const finalTag = (isFinal) =>
  isFinal ? h("span.tag.good", "Final") : h("span.tag.warn", "Not final");
