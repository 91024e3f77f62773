// Spend by day, by hour and against the day's progress, all from the report's rows.
import { addDays, clockTime, dayAndTime, daysFrom } from "../lib/calendar.js";
import { HOUR_MS, hoursOf, shortDay } from "../lib/calendar.js";
import { barChart, lineChart } from "../lib/chart.js";
import { card, empty, h, link, toolCard } from "../lib/dom.js";
import { ifKept, percent, sum } from "../lib/format.js";

const spendOf = (rows) => sum(rows.map(({ spend }) => spend));

/** Each hour of these days with its spend. The report leaves out those in which nothing happened. */
function spendByHour({ zone }, rows, from, to) {
  const hours = daysFrom(from, to).flatMap((day) => hoursOf(day, zone));
  const isIn = ({ start }, time) => start <= time && time < start + HOUR_MS;
  return hours.map((hour) => ({
    ...hour,
    spend: spendOf(rows.filter((row) => isIn(hour, Date.parse(row.hour)))),
  }));
}

function spendChart({ money }, steps, unit) {
  const total = spendOf(steps);
  if (total === 0) return empty("Nothing was spent.");
  const bars = steps.map(({ label, name = label, spend }) => ({
    label,
    value: spend ?? 0,
    tip: `${name} · ${ifKept(money, spend)}`,
  }));
  const top = bars.reduce((highest, bar) => (bar.value > highest.value ? bar : highest));
  return barChart(bars, `Spend by ${unit}. In all: ${ifKept(money, total)}. Highest: ${top.tip}`);
}

export function dayChart(campaign, rows, from, to) {
  const spent = new Map(rows.map(({ day, spend }) => [day, spend]));
  const spendOn = (day) => (spent.has(day) ? spent.get(day) : 0);
  const steps = daysFrom(from, to).map((day) => ({ label: shortDay(day), spend: spendOn(day) }));
  return spendChart(campaign, steps, "day");
}

export function hourChart(campaign, rows, from, to) {
  const written = from === to ? clockTime : dayAndTime;
  const steps = spendByHour(campaign, rows, from, to).map(({ start, spend }) => ({
    label: (from === to ? clockTime : shortDay)(start, campaign.zone),
    name: written(start, campaign.zone),
    spend,
  }));
  return spendChart(campaign, steps, "hour");
}

function tableLink(campaign, query) {
  const way = link(campaign.steps("report"), "Table", query);
  way.ariaLabel = `Table by ${query.by}`;
  return way;
}

/** `recent` is what `readRecent` gives, and `pace` is `{ budget, spent, isIdle }`, for today. */
export const recentCharts = (campaign, recent, pace) => [
  campaign.period && paceCard(campaign, recent, pace),
  hourCard(campaign, recent),
  dayCard(campaign, recent),
];

function dayCard(campaign, { days, from, to, buyer, span }) {
  // A young campaign gets a week, rather than a chart that is mostly from before it began.
  const first = campaign.firstDay > addDays(to, -7) ? addDays(to, -6) : from;
  return toolCard(
    "Spend by day",
    tableLink(campaign, { from, to, buyer, by: "day" }),
    h("p.note", `The ${span}: ${ifKept(campaign.money, spendOf(days))}`),
    dayChart(campaign, days, first, to),
  );
}

function hourCard(campaign, { hours, notKept, to, buyer }) {
  if (notKept) return card("Spend by hour", empty(notKept));
  return toolCard(
    "Spend by hour",
    tableLink(campaign, { from: to, to, buyer, by: "hour" }),
    h("p.note", `Today, ${shortDay(to)}, ${campaign.zone}: ${ifKept(campaign.money, spendOf(hours))}`),
    hourChart(campaign, hours, to, to),
  );
}

/** Today's spend so far, beside the line on which `budget` would last exactly the day. */
function paceCard(campaign, { hours: rows, notKept, to: today }, { budget, spent, isIdle }) {
  const { money, zone, traffic, progress } = campaign;
  const title = "Pace today";
  if (isIdle) return card(title, empty("It is not serving, and has spent nothing today."));
  const used = percent(budget && spent / budget);
  const summary = `${used} of ${money(budget)} spent, ${percent(progress)} of the traffic passed`;
  if (notKept || spendOf(rows) === null) {
    return card(title, h("p.note", summary), empty("Today’s hours were not kept."));
  }
  const hours = spendByHour(campaign, rows, today, today);
  const weightOf = (some) => some.reduce((weight, { hour }) => weight + traffic[hour], 0);
  const now = Math.min(Math.max((campaign.now - hours[0].start) / HOUR_MS, 0), hours.length);
  const [even, actual] = [[[0, 0]], [[0, 0]]];
  const steps = hours.map(({ start }, at) => {
    const soFar = hours.slice(0, at + 1);
    const [due, paid] = [(budget * weightOf(soFar)) / (weightOf(hours) || 1), spendOf(soFar)];
    even.push([at + 1, due]);
    if (at <= now) actual.push([Math.min(at + 1, now), paid]);
    const figures = `${at <= now ? `spent ${money(paid)}, ` : ""}even pace ${money(due)}`;
    return { label: clockTime(start, zone), tip: `By ${clockTime(start + HOUR_MS, zone)} · ${figures}` };
  });
  const lines = [
    { name: "Spent", style: "solid", points: actual },
    { name: "Even pace", style: "dashed", points: even },
  ];
  return card(title, h("p.note", summary), lineChart(steps, lines, summary));
}
