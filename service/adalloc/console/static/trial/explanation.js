// A decision in words: who won, at what price, and why the others lost.
import { send } from "../lib/api.js";
import { empty, h, nameOf } from "../lib/dom.js";
import { NONE, percent, plural, significant } from "../lib/format.js";
import { table } from "../lib/table.js";

const REASONS = new Map([
  ["best_score", "Has the best score"],
  ["predicted", "Is the predicted buyer"],
  ["backfill", "Takes what would go unsold"],
  ["outscored", "Has a lower score"],
  ["priced_out", "Its bid is marked down to nothing"],
  ["paused", "Is paused"],
  ["below_floor", "Bids under the floor"],
  ["no_budget", "Has no budget left"],
  ["cannot_pay_in_full", "Has too little budget left"],
  ["no_lifetime_budget", "Has spent its lifetime budget"],
  ["not_started", "Its flight has not started"],
  ["ended", "Its flight has ended"],
  ["ahead_of_pace", "Is ahead of its even pace"],
  ["product_shown", "Its product is on the page already"],
  ["unknown_buyer", "Is not in the campaign"],
  ["zero_bid", "A bid of 0 is no bid"],
]);
const FATES = new Map([
  ["followed", "The prediction was within budget, so the policy weighed it. It need not win."],
  ["dropped", "The prediction was dropped: its buyer is left out, or predictions outran a budget."],
]);
const TRUST =
  "Trusted predictions lift the markdown, up to the whole bid, for the predicted buyer " +
  "and for buyers that have won less than was predicted for them.";
const NO_MATCH = "No ad matches. Keywords match as whole words, and paused ads are left out.";

export async function decide({ path }, body, { isDryRun = true } = {}) {
  const query = { explain: true, dry_run: isDryRun };
  return (await send("POST", `${path}/items`, { query, body })).answer;
}

export function explanation(campaign, decision) {
  const { allocation, explanation: why } = decision;
  if (!why) return verdict(campaign, decision); // a repeated charge gets no reasons
  if (!why.bidders.length) return [verdict(campaign, decision), empty(NO_MATCH)];
  const standings = new Map(why.bidders.map((bidder) => [bidder.buyer, bidder]));
  const winners = allocation
    .toSorted((one, other) => other.fraction - one.fraction)
    .map((won) => [standings.get(won.buyer), won]);
  for (const { buyer } of allocation) standings.delete(buyer);
  const losers = [...standings.values()]
    .sort((one, other) => (other.score ?? -1) - (one.score ?? -1) || other.bid - one.bid)
    .map((bidder) => [bidder]);

  const isPage = why.floor !== undefined;
  const columns = [
    isPage && ["Slot"],
    ["Bidder", ".ad"],
    ["Why", ".wide"],
    ["Bid", ".number"],
    campaign.byClick && ["Click rate", ".number.wide"],
    ["Score", ".number.wide"],
    !isPage && ["Wins", ".number"],
    [campaign.byClick ? "Price of a click" : "Pays", ".number"],
  ];
  const rows = [...winners, ...losers].map((pair) => bidderRow(campaign, why, ...pair));
  return [verdict(campaign, decision), table(columns, rows), h("p.note", notes(campaign, why))];
}

function verdict({ exact, byClick }, decision) {
  const { id, revenue, allocation } = decision;
  if (!decision.dry_run) {
    const verb = decision.hold_expires_at ? "Held" : "Charged";
    return h("p.verdict", h("strong", `${verb} ${exact(revenue)}`), " as item ", nameOf(id));
  }
  const gain = byClick ? `fill ${plural(allocation.length, "slot")}` : `earn ${exact(revenue)}`;
  const outcome = h("strong", `Would ${allocation.length ? gain : "go unsold"}`);
  return h("p.verdict", outcome, h("span.tag", "dry run"));
}

function bidderRow(campaign, why, bidder, won) {
  const { buyer, ad, bid, rate, score, reason } = bidder;
  const name = reason === "unknown_buyer" ? nameOf(buyer) : campaign.buyerLink(buyer);
  const offer = ad && h("p.note", nameOf(ad));
  const cause = () => [
    h(won ? "p.note.good" : "p.note.warn", causeOf(why, bidder, won)),
    won && campaign.pricing === "second" && h("p.note", priceTerms(why, bidder)),
  ];
  return [
    won?.slot ? h("strong", String(won.slot)) : NONE,
    [name, offer, h("div.narrow", cause())],
    cause(),
    campaign.exact(bid),
    rate === undefined ? NONE : percent(rate),
    score === null ? NONE : significant(score),
    won ? h("strong", percent(won.fraction)) : NONE,
    won ? h("strong", campaign.exact(won.price ?? won.charge)) : NONE,
  ];
}

function causeOf({ bidders }, { reason, share, backfill_score: rank }, won) {
  const isRanked = rank !== null && bidders.some((bidder) => bidder.reason === "backfill");
  const wasDrawn = share > 0 && (!won || won.fraction > share + 1e-9);
  return [
    won?.slot > 1 && reason === "best_score" ? "Has the best score left" : REASONS.get(reason),
    !REASONS.has(reason) && reason,
    isRanked && `; backfill ${significant(rank)}`,
    wasDrawn && `; ${won ? "won" : "lost"} the draw with a ${percent(share)} chance`,
  ];
}

function priceTerms({ floor }, { bid, price, score, next_score: next }) {
  if (price <= floor) return "Pays the floor";
  if (price >= bid) return "Pays its whole bid";
  return `Pays its bid × ${significant(next)} (the next score) ÷ ${significant(score)}`;
}

function notes({ byClick, policy }, { prediction, floor, bidders }) {
  const weighed = byClick ? "the bid times the click rate and the slot’s weight" : "the bid";
  return [
    FATES.get(prediction),
    `A score is ${weighed}, marked down by the policy as the budget is used.`,
    floor !== undefined && "A loser’s score is for the last slot that it competed for.",
    bidders.some(({ ad }) => ad) && "Each buyer enters with its best matching ad that is not paused.",
    prediction !== "none" && ["balance", "paced"].includes(policy) && TRUST,
  ].filter(Boolean).join(" ");
}
