// How the report's figures are shown, wherever they stand.
import { h, tile } from "../lib/dom.js";
import { count, ifKept, NONE, plural, times } from "../lib/format.js";
import { totalsOf } from "./read.js";

export const figureColumns = ({ byClick }) => [
  ["Impressions", byClick ? ".number.wide" : ".number"],
  byClick && ["Clicks", ".number"],
  ["Spend", ".number"],
  ["Credits", ".number.wide"],
  byClick && ["Unbilled", ".number.wide"],
  byClick && ["Orders", ".number.wide"],
  byClick && ["Sales", ".number.wide"],
  byClick && ["Return on spend", ".number"],
];

/** `billed` formats the amounts that make up a bill. */
export const figureCells = (row, money, billed = money) => [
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
