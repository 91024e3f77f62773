// How well the campaign does, beside what its policy promises.
import { bar, card, empty, facts, h } from "../lib/dom.js";
import { atLeast, count, NONE, plural } from "../lib/format.js";

const UNPROVED =
  "The guarantee is not proved with whole delivery, even pacing, budget edits, " +
  "or holds that are cancelled or expire.";

const note = (...text) => h("p.note", text);

/** The bound counts held items, and revenue does not. This is the ratio once they are confirmed. */
const withHolds = ({ revenue, held, upper_bound: bound }) => Math.min(1, (revenue + held) / bound);

/** Why the ratio is low for a campaign of this kind, if it always is. */
export function caution({ byClick, pricing }) {
  if (byClick) return "counts every bid as clicked";
  return pricing === "second" ? "counts every bid as paid in full" : "";
}

/** For a table. `totals` are the campaign's, or one of its days'. */
export function ratioCell(totals, remark = "") {
  if (!totals.items) return NONE;
  const why = totals.held ? `${atLeast(withHolds(totals))} with open holds` : remark;
  return [atLeast(totals.certified_ratio), note(why)];
}

export function certificateCard(campaign) {
  const { items, held, money, certified_ratio: ratio } = campaign;
  const title = campaign.covering("Certified ratio");
  if (!items) return card(title, empty("It will compare revenue with the best in hindsight."));
  return card(
    title,
    note("Revenue is at least this part of the most that could have been earned in hindsight."),
    facts(
      ["Revenue", money(campaign.revenue)],
      held && ["Open holds", money(held)],
      ["Bound on the best revenue", money(campaign.upper_bound)],
    ),
    gauge("Proven on this traffic", ratio),
    held && [
      gauge("If the open holds are confirmed", withHolds(campaign), "held"),
      note(`The ${money(held)} in open holds counts in the bound, but is not revenue yet.`),
    ],
    caution(campaign)
      ? note(`The bound ${caution(campaign)}, so the ratio is low until budgets run out.`)
      : guarantee(campaign, held ? withHolds(campaign) : ratio),
  );
}

function guarantee({ guarantees, hold_seconds: hasHolds }, ratio) {
  const { robustness, proved, oversized_bids: oversized } = guarantees;
  return [
    gauge("Worst-case guarantee", robustness, "muted"),
    ratio < robustness &&
      note(
        "The proof is cautious: the true ratio may be higher.",
        hasHolds && " Its bound also counts cancelled and expired items, which are not sold again.",
      ),
    !proved &&
      note(UNPROVED),
    oversized && note(`The guarantee allows for ${plural(oversized, "bid")} larger than r_max.`),
  ];
}

export function predictionsCard(campaign) {
  const { items, revenue, held, money, predictions, guarantees } = campaign;
  const { followed, dropped, followed_value: value, infeasible_at: endedAt } = predictions;
  const made = followed + dropped;
  if (!made) return null;
  return card(
    campaign.covering("Predictions"),
    note(
      `${count(followed)} were within budget, and worth ${money(value)}. Their buyers need not win.`,
      dropped && ` ${count(dropped)} were dropped, as their buyer could not take them.`,
      items > made && ` ${plural(items - made, "item")} had none.`,
    ),
    gauge("Within budget", followed / made, "accent"),
    value &&
      gauge(`Revenue${held ? " and open holds" : ""} against their value`, (revenue + held) / value),
    gauge("Guarantee", guarantees.consistency, "muted"),
    endedAt && note(`At item ${count(endedAt)} they overran a budget, so later ones are dropped.`),
  );
}

function gauge(label, ratio, style = "good") {
  return h("div.gauge", h("span", label), h("strong", atLeast(ratio)), bar([ratio, style]));
}
