// A made-up outdoor shop for a week: searches, clicks and purchases, the same every time.
import { addDays, dayOf, HOUR_MS } from "../lib/calendar.js";
import { seeded } from "./random.js";

const HOURS = 6 * 24 + 19; // it ends in the last evening, so that today still has a pace to show
const SEARCHES_BY_HOUR = [
  6, 4, 3, 2, 2, 4, 9, 16, 24, 28, 30, 32, 36, 34, 30, 30, 32, 36, 42, 46, 44, 34, 22, 12,
];
const DEMAND_BY_DAY = [0.9, 0.8, 0.95, 1, 1.15, 1.35, 1.2];
const CLICK_RATE = 0.16; // of the first slot, for an ad of ordinary appeal
const PURCHASE_RATE = 0.07;
const GOODS = [
  // what is searched for, category, price
  ["running shoes", "shoes", 70],
  ["hiking boots", "shoes", 95],
  ["rain jacket", "clothing", 60],
  ["wool socks", "clothing", 14],
  ["tent", "camping", 120],
  ["backpack", "camping", 55],
];

/** Between them, the sellers show each reason not to be serving. */
const sellersFrom = (firstDay) => [
  // name, usual bid, appeal, terms
  ["Alder Outdoor", 0.9, 1.2, { budget: 30, pacing: "even" }],
  ["Birch & Pine", 0.8, 1, { budget: 28, pacing: "even" }],
  ["Cobalt Sports", 1.1, 1, { budget: 8 }],
  ["Dune Outfitters", 0.7, 1.1, { budget: 45 }],
  ["Ember Gear", 0.9, 0.8, { budget: 12, lifetime_budget: 30 }],
  ["Fjord Supply", 0.8, 0.9, { budget: 20, ends_at: addDays(firstDay, 3) }],
  ["Granite Works", 1, 1.1, { budget: 50, starts_at: addDays(firstDay, 4) }],
  ["Harbor Trail", 0.6, 0.9, { budget: 25, pacing: "even" }],
  ["Ibex Running", 0.8, 1, { budget: 5, paused: true }],
  ["Juniper Camp", 0.5, 1, { budget: 20 }],
];

export function sampleShop() {
  const firstDay = addDays(dayOf(Date.now(), "UTC"), -7);
  const start = Date.parse(firstDay);
  const { random, pick } = seeded(11);
  const sellers = sellersFrom(firstDay);
  const ads = new Map(sellers.flatMap((seller, number) => adsOf(seller, number, random)));

  /** What shoppers do with a page: each may click an ad, and then buy its product. */
  function eventsOf({ id: user, allocation = [] }) {
    return allocation.flatMap(({ ad, slot, token, product }) => {
      const { appeal, price } = ads.get(ad);
      if (random() > (CLICK_RATE * appeal) / Math.sqrt(slot)) return [];
      const items = [{ product, amount: price }];
      const purchase = { type: "purchase", id: `${user}-${slot}`, user, items };
      return [{ type: "click", token, user }, ...(random() < PURCHASE_RATE ? [purchase] : [])];
    });
  }

  async function play(hour, call) {
    if (hour === 0) {
      const stored = [...ads].map(([id, { stored }]) => [id, stored]);
      await call("PATCH", "ads", { ads: Object.fromEntries(stored) });
    }
    const setClock = (hours) => call("PUT", "clock", { time: new Date(start + hours * HOUR_MS) });
    await setClock(hour + 0.75); // late in the hour, so that the day's progress has caught up
    const length = Math.round(SEARCHES_BY_HOUR[hour % 24] * DEMAND_BY_DAY[Math.floor(hour / 24)]);
    const search = (_, at) => ({ id: `search-${hour}-${at}`, query: pick(GOODS)[0], slots: 3 });
    const { results } = await call("POST", "items/batch", { items: Array.from({ length }, search) });
    const events = results.flatMap(eventsOf);
    if (events.length) await call("POST", "events", { events });
    if (hour === HOURS - 1) await setClock(hour + 0.95); // so that the last reserves fade
  }

  return {
    name: "sample-shop",
    terms: {
      buyers: Object.fromEntries(sellers.map(([name, , , terms]) => [name, terms])),
      period: { every: "day", timezone: "UTC", traffic: SEARCHES_BY_HOUR },
      clock: new Date(start),
      billing: "click",
      pricing: "second",
      floor: 0.1,
      currency: "EUR",
      r_max: 0.2,
    },
    steps: HOURS,
    progress: (hour) => `day ${Math.floor(hour / 24) + 1} of 7`,
    play,
  };
}

/** Each seller stocks two of every three goods. */
function adsOf([buyer, usualBid, appeal], number, random) {
  return GOODS.filter((_, at) => (at + number) % 3).map(([words, category, price]) => {
    const id = `${buyer.split(" ")[0]} ${words}`.toLowerCase().replaceAll(" ", "-");
    const bid = Math.round(100 * usualBid * (0.8 + 0.4 * random())) / 100;
    const product = `sku-${1000 + Math.floor(9000 * random())}`;
    const stored = { buyer, bid, product, keywords: [words], categories: [category] };
    return [id, { stored, appeal, price }];
  });
}
