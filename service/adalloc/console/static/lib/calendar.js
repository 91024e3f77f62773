// Days and times in a campaign's time zone. A day is text such as "2026-03-01".
export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
const QUARTER_MS = HOUR_MS / 4; // every zone's offset is a multiple of it

const DATE = { year: "numeric", month: "2-digit", day: "2-digit" };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const formats = new Map();

function formatOf(timeZone, options, locale) {
  const key = JSON.stringify([timeZone, options, locale]);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { ...options, timeZone }));
  return formats.get(key);
}

function partsOf(time, zone) {
  const parts = formatOf(zone, { ...DATE, ...CLOCK }, "en").formatToParts(new Date(time));
  return Object.fromEntries(parts.map(({ type, value }) => [type, value]));
}

export function dayOf(time, zone) {
  const { year, month, day } = partsOf(time, zone);
  return `${year}-${month}-${day}`;
}

export const addDays = (day, days) =>
  new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);

export function daysFrom(first, last) {
  const length = (Date.parse(last) - Date.parse(first)) / DAY_MS + 1;
  return Array.from({ length }, (_, at) => addDays(first, at));
}

/** The first and last day of a month such as "2026-03". */
export function daysOfMonth(month) {
  const nextMonth = addDays(`${month}-01`, 31).slice(0, 7);
  return { from: `${month}-01`, to: addDays(`${nextMonth}-01`, -1) };
}

export const monthBefore = (month) => addDays(`${month}-01`, -1).slice(0, 7);

function midnightOf(day, zone) {
  let time = Date.parse(day) - 15 * HOUR_MS;
  while (dayOf(time, zone) < day) time += QUARTER_MS;
  return time;
}

/** The day's 23 to 25 hours: when each starts, and what the local clock shows then. */
export function hoursOf(day, zone) {
  const hours = [];
  for (let start = midnightOf(day, zone); dayOf(start, zone) === day; start += HOUR_MS) {
    hours.push({ start, hour: Number(partsOf(start, zone).hour) });
  }
  return hours;
}

const written = (options) => (time, zone = "UTC") => formatOf(zone, options).format(new Date(time));

export const shortDay = written({ month: "short", day: "numeric" });
export const longDay = written({ weekday: "short", month: "short", day: "numeric", year: "numeric" });
export const monthName = written({ month: "long", year: "numeric" });
export const clockTime = written(CLOCK);
export const secondTime = written({ ...CLOCK, second: "2-digit" });
export const dayAndTime = written({ weekday: "short", month: "short", day: "numeric", ...CLOCK });
export const fullTime = written({ year: "numeric", month: "short", day: "numeric", ...CLOCK });
