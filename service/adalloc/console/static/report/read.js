// Reading the report, and adding up its rows.
import { getAll } from "../lib/api.js";
import { addDays } from "../lib/calendar.js";
import { sum } from "../lib/format.js";
import { together } from "../lib/live.js";

const RECENT_DAYS = 14;
const LONGEST_PAGE = 10_000;

export const readReport = ({ path }, query) =>
  getAll(`${path}/report`, "rows", { ...query, limit: LONGEST_PAGE });

/** The campaign's or one buyer's last days, and today's hours or why they are `notKept`. */
export async function readRecent(campaign, buyer) {
  const to = campaign.today;
  const from = addDays(to, 1 - RECENT_DAYS);
  const [days, hours] = await together(
    readReport(campaign, { from, to, buyer, by: "day" }),
    readReport(campaign, { from: to, to, buyer, by: "hour" }).catch((problem) => {
      if (problem.kind !== "not-kept") throw problem;
      return { rows: [], notKept: problem.message.replace(/^by: /, "") };
    }),
  );
  const span = `last ${RECENT_DAYS} days`;
  return { from, to, buyer, span, days: days.rows, hours: hours.rows, notKept: hours.notKept };
}

/** A row of totals. As in any row, a figure that was not kept is null. */
export function totalsOf(rows) {
  const total = (name) => rows.map((row) => row[name]);
  const totals = {};
  for (const name of ["spend", "credits", "unbilled", "sales"]) totals[name] = sum(total(name));
  for (const name of ["impressions", "clicks", "orders"]) {
    totals[name] = total(name).includes(null) ? null : total(name).reduce((a, b) => a + b, 0);
  }
  const hasReturn = totals.spend && totals.sales !== null;
  return { ...totals, return_on_spend: hasReturn ? totals.sales / totals.spend : null };
}
