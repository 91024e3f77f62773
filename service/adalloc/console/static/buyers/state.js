// Whether a buyer is serving, and in words why it is not.
import { fullTime } from "../lib/calendar.js";
import { h } from "../lib/dom.js";
import { percent, sum } from "../lib/format.js";

const STATES = new Map([
  ["serving", ["Serving", "good"]],
  ["paused", ["Paused", "muted"]],
  ["not_started", ["Not started", "muted"]],
  ["ended", ["Ended", "muted"]],
  ["no_budget", ["Out of budget", "warn"]],
  ["no_lifetime_budget", ["Out of lifetime budget", "warn"]],
  ["ahead_of_pace", ["Ahead of pace", "accent"]],
]);

const usedToday = (buyer) => (buyer.spent + buyer.held + (buyer.reserved ?? 0)) / budgetToday(buyer);

export function stateTag(campaign, buyer, ads = null) {
  const { state } = buyer;
  if (state === "serving") {
    if (tooLittleLeft(campaign, buyer)) return h("span.tag.warn", "Too little left");
    if (noUsableAd(campaign, ads)) return h("span.tag.warn", "No usable ad");
  }
  const [label, style] = STATES.get(state);
  return h(`span.tag.${style}`, label);
}

/** What it can spend today: its budget, unless the lifetime budget leaves less. */
export function budgetToday({ budget, spent, lifetime_budget: lifetime, lifetime_spent: total }) {
  return lifetime === null ? budget : Math.max(0, Math.min(budget, sum([lifetime, -total, spent])));
}

/** Why the buyer wins nothing, or "" if it can win. `ads` is null unless all of them are known. */
export function hindrance(campaign, buyer, ads = null) {
  const { money, zone } = campaign;
  switch (buyer.state) {
    case "paused":
      return "It is paused, and takes no part until it is resumed.";
    case "not_started":
      return `Its flight starts on ${fullTime(buyer.starts_at, zone)}, ${zone}.`;
    case "ended":
      return `Its flight ended on ${fullTime(buyer.ends_at, zone)}, ${zone}.`;
    case "no_budget":
      return budgetIsUsed(campaign, buyer);
    case "no_lifetime_budget":
      return `Its lifetime budget of ${money(buyer.lifetime_budget)} is used. Raise it to go on.`;
    case "ahead_of_pace":
      return (
        `It has ${buyer.reserved ? "spent or reserved for clicks" : "used"} ` +
        `${percent(usedToday(buyer))} of today’s budget, ` +
        `and ${percent(campaign.progress)} of the day’s traffic has passed. ` +
        "Even pacing holds it back until it is at most 10 points ahead."
      );
    default:
      return tooLittleLeft(campaign, buyer) || noUsableAd(campaign, ads);
  }
}

function budgetIsUsed({ money, period, zone }, { budget, held }) {
  if (!budget) return "Its budget is 0.";
  const holds = held ? `, ${money(held)} of it by open holds` : "";
  const remedy = period ? `It renews at midnight, ${zone}.` : "Raise it to go on.";
  return `Its budget of ${money(budget)} is used${holds}. ${remedy}`;
}

/** The service calls such a buyer serving, since only an item shows that it cannot enter. */
function tooLittleLeft({ floor, exact, delivery, policy }, buyer) {
  if (!floor || buyer.remaining >= floor || delivery !== "whole" || policy === "paper") return "";
  const budget = budgetToday(buyer) < buyer.budget ? "lifetime budget" : "budget";
  return `Its ${budget} has ${exact(buyer.remaining)} left, under the floor of ${exact(floor)}.`;
}

/** Such a buyer can still win an item that brings its own bids. */
function noUsableAd({ floor, exact, ad_count }, ads) {
  if (!ad_count || !ads) return "";
  if (!ads.length) return "It has no ads, so no search can show it.";
  const running = ads.filter(({ paused }) => !paused);
  if (!running.length) return "All its ads are paused, so no search can show it.";
  const bidsEnough = running.some(({ bid }) => bid > 0 && bid >= floor);
  if (bidsEnough) return "";
  return floor ? `All its ads bid under the floor of ${exact(floor)}.` : "All its ads bid 0.";
}
