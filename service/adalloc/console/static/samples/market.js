// A made-up market, the same every time. Its budgets run out, so choices matter.
import { addDays, DAY_MS, dayOf } from "../lib/calendar.js";
import { count } from "../lib/format.js";
import { seeded } from "./random.js";

const ITEMS = 6000;
const STEPS = 48; // half hours
const BIDS_PER_ITEM = 4;
const WRONG_PREDICTIONS = 0.05;
const PRICING_ROUNDS = 60;
const BUYERS = [
  // name, usual bid, budget
  ["Alder Bikes", 2.0, 1600],
  ["Brightside Tea", 1.7, 1000],
  ["Cobalt Air", 2.2, 2500],
  ["Dune Outfitters", 1.6, 1800],
  ["Ember Pizza", 1.9, 700],
  ["Fjord Bank", 2.1, 3200],
  ["Ginkgo Books", 1.6, 600],
  ["Harbor Hotels", 1.9, 3000],
].map(([id, usualBid, budget]) => ({ id, usualBid, budget }));

// Under `guarded` the duals would reach 1 early on, and leave nothing to watch.
const TERMS = { policy: "balance", eta: 0.2, r_max: 0.01 };

/** A day of items with their own bids and predictions. */
export function sampleMarket() {
  const start = Date.parse(addDays(dayOf(Date.now(), "UTC"), -1));
  const items = sampleItems();
  const sentBefore = (step) => Math.round(ITEMS * arrived(step / STEPS));
  const buyers = Object.fromEntries(BUYERS.map(({ id, budget }) => [id, { budget }]));
  return {
    name: "demo",
    terms: { ...TERMS, buyers, clock: new Date(start) },
    steps: STEPS,
    progress: (step) => `${count(sentBefore(step))} of ${count(ITEMS)} items`,
    async play(step, call) {
      await call("PUT", "clock", { time: new Date(start + (step * DAY_MS) / STEPS) });
      await call("POST", "items/batch", { items: items.slice(sentBefore(step), sentBefore(step + 1)) });
    },
  };
}

/** The part of the items that has come by this part of the day. It ebbs and flows. */
function arrived(time) {
  const wave = (cycles, depth) =>
    (depth * Math.sin(2 * Math.PI * cycles * time)) / (2 * Math.PI * cycles);
  return time - wave(1, 0.5) + wave(3, 0.15);
}

/** Request bodies. Each prediction is a good choice in hindsight, but for a few at random. */
function sampleItems() {
  const { random, pick } = seeded(7);
  const auctions = Array.from({ length: ITEMS }, () => {
    const bidders = new Set();
    while (bidders.size < BIDS_PER_ITEM) bidders.add(pick(BUYERS));
    return [...bidders].map((buyer) => ({
      buyer,
      amount: Math.round(100 * buyer.usualBid * (0.6 + 0.8 * random())) / 100,
    }));
  });
  const prices = clearingPrices(auctions);
  return auctions.map((bids, at) => ({
    id: `sample-${at + 1}`,
    bids: Object.fromEntries(bids.map(({ buyer, amount }) => [buyer.id, amount])),
    predicted_buyer: (random() < WRONG_PREDICTIONS ? pick(bids) : best(bids, prices)).buyer.id,
  }));
}

function best(bids, prices) {
  const worth = ({ buyer, amount }) => amount * (1 - prices.get(buyer));
  return bids.reduce((leader, bid) => (worth(bid) > worth(leader) ? bid : leader));
}

/** Raises the price of each buyer that would win more than it can pay for. */
function clearingPrices(auctions) {
  const prices = new Map(BUYERS.map((buyer) => [buyer, 0]));
  for (let round = 0; round < PRICING_ROUNDS; round++) {
    const demand = new Map(BUYERS.map((buyer) => [buyer, 0]));
    for (const bids of auctions) {
      const { buyer, amount } = best(bids, prices);
      demand.set(buyer, demand.get(buyer) + amount);
    }
    for (const [buyer, price] of prices) {
      const excess = Math.min(1, demand.get(buyer) / buyer.budget - 1);
      prices.set(buyer, Math.max(0, price + 0.06 * excess * (1 - price)));
    }
  }
  return prices;
}
