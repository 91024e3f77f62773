// Day by day, for a campaign whose budgets renew.
import { get } from "../lib/api.js";
import { shortDay } from "../lib/calendar.js";
import { card, h, redraw } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { table } from "../lib/table.js";
import { ratioCell } from "./scores.js";

const SHOWN = 7;

export function daysCard(campaign) {
  const body = h("div");
  const columns = [
    ["Day"],
    ["Items", ".number"],
    ["Revenue", ".number"],
    campaign.hold_seconds && ["Still held", ".number.wide"],
    ["Certified ratio", ".number"],
  ];

  async function refresh() {
    if (!campaign.period) return;
    const { periods } = await get(`${campaign.path}/periods`, { limit: SHOWN });
    const rows = periods.map((totals) => [
      shortDay(totals.day),
      count(totals.items),
      campaign.money(totals.revenue),
      campaign.money(totals.held),
      ratioCell(totals),
    ]);
    redraw(body, table(columns, rows));
  }

  return { element: campaign.period && card("Latest days", body), refresh };
}
