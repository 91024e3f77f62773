// The report of any days, by day, hour, buyer or ad.
import { rememberQuery } from "../lib/address.js";
import { getAll } from "../lib/api.js";
import { addDays, DAY_MS, dayAndTime, daysOfMonth, longDay, monthBefore } from "../lib/calendar.js";
import { card, empty, h, link, nameOf, redraw } from "../lib/dom.js";
import { choiceField, dateField, textField } from "../lib/fields.js";
import { complain, form } from "../lib/forms.js";
import { together } from "../lib/live.js";
import { pager } from "../lib/table.js";
import { dayChart, hourChart } from "./charts.js";
import { figureTable, finalTag } from "./figures.js";
import { readReport, totalsOf } from "./read.js";

const PAGE_SIZE = 50;
const MOST_DAYS_CHARTED_BY_HOUR = 7;
const GROUPINGS = new Map([
  ["day", "Day"],
  ["hour", "Hour"],
  ["buyer", "Buyer"],
  ["ad", "Ad"],
]);

export function reportView(campaign, query) {
  const { from = addDays(campaign.today, -6), to = campaign.today, buyer } = query;
  let asked = { from, to, buyer, by: GROUPINGS.has(query.by) ? query.by : "day" };
  let isRefused = false;
  const [shortcuts, summary, rows] = [h("div.actions"), h("div.stack"), h("div")];
  const pages = pager(read, show);
  const results = card("Report", summary, rows, pages.element);
  const filters = form({
    content: [
      dateField("from", "From", { value: from, required: true }),
      dateField("to", "To", { value: to, required: true }),
      choiceField("by", "By", GROUPINGS, { value: asked.by }),
      textField("buyer", "Buyer", { value: buyer, placeholder: "All" }),
    ],
    confirm: "Show",
    action(values) {
      [asked, isRefused] = [values, false];
      rememberQuery(asked);
      pages.restart();
    },
  });
  filters.classList.add("filters");

  async function read(cursor) {
    const { from, to, by } = asked;
    const isShort = Date.parse(to) - Date.parse(from) < MOST_DAYS_CHARTED_BY_HOUR * DAY_MS;
    const [page, days, hours] = await together(
      // Among many idle buyers, the service's own pages can be empty.
      getAll(`${campaign.path}/report`, "rows", { ...asked, cursor }, PAGE_SIZE),
      readReport(campaign, { ...asked, by: "day" }),
      by === "hour" && isShort && readReport(campaign, asked),
    );
    return { ...page, days, hours };
  }

  function show(page, isFirst) {
    const { from, to, by } = asked;
    const days = `${longDay(from)} to ${longDay(to)}, ${campaign.zone}`;
    redraw(
      summary,
      h("p", asked.buyer && [nameOf(asked.buyer), ": "], days, finalTag(page.final)),
      page.note && h("p.note", page.note),
      page.days.rows.length && [
        h("p.note", `Spend by ${page.hours ? "hour" : "day"}`),
        (page.hours ? hourChart : dayChart)(campaign, (page.hours || page.days).rows, from, to),
      ],
    );
    // Only stored ads have rows by ad, so the days' totals need not be theirs.
    const totals = by !== "ad" && ["All rows", totalsOf(page.days.rows)];
    const body = page.rows.map((row) => [labelOf(campaign, row), row]);
    const none = isFirst ? "Nothing happened in these days." : "There are no more rows.";
    redraw(rows, body.length ? figureTable(campaign, GROUPINGS.get(by), body, totals) : empty(none));
  }

  async function refresh() {
    redraw(shortcuts, spans(campaign.today).map(([label, days]) =>
      link(campaign.steps("report"), label, { ...asked, ...days }),
    ));
    if (isRefused) return;
    try {
      await pages.refresh();
    } catch (problem) {
      if (problem.status !== 422) throw problem;
      isRefused = true;
      complain(filters, problem);
    }
    results.hidden = isRefused;
  }

  const element = h("div.page", h("section.card", filters, shortcuts), results);
  return { element, refresh, isCostly: true };
}

const spans = (today) => [
  ["Today", { from: today, to: today }],
  ["Last 7 days", { from: addDays(today, -6), to: today }],
  ["This month", { from: `${today.slice(0, 7)}-01`, to: today }],
  ["Last month", daysOfMonth(monthBefore(today.slice(0, 7)))],
];

function labelOf(campaign, { day, hour, buyer, ad }) {
  if (ad) return [nameOf(ad), h("p.note", campaign.buyerLink(buyer))];
  if (buyer) return campaign.buyerLink(buyer);
  return day ? longDay(day) : dayAndTime(hour, campaign.zone);
}
