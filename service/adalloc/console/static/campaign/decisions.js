// The latest decisions, and what each has earned so far.
import { dayOf, secondTime, shortDay } from "../lib/calendar.js";
import { card, empty, h, nameOf } from "../lib/dom.js";
import { count, NONE, percent, sum } from "../lib/format.js";
import { liveTable } from "../lib/table.js";
import { readTail } from "./ledger.js";

const SHOWN = 10;
const MOST_WINNERS = 3;

export function decisionsCard(campaign) {
  const columns = [
    ["Time", ".wide.time"],
    ["Item"],
    ["Went to"],
    campaign.hold_seconds && ["Hold", ".number.hold"],
    campaign.byClick && ["Clicks", ".number.wide"],
    ["Revenue", ".number"],
  ];
  const rows = liveTable(columns, () => cells);
  rows.element.classList.add("decisions");
  const none = empty("None lately. Items show here as they are posted.");
  const legend = h("p.note.foot", { hidden: true }, star(), " marks the predicted buyer.");

  async function refresh() {
    const entries = await readTail(campaign, SHOWN);
    const items = entries.filter(({ type }) => type === "item").slice(-SHOWN).reverse();
    // An item's own id may come again after the retry window.
    rows.show(items.map((item) => ({ id: item.position, item, entries })));
    none.hidden = items.length > 0;
    legend.hidden = !items.some((item) => item.followed_buyer);
  }

  function cells({ item, entries }) {
    const { zone, today, money } = campaign;
    const time = (dayOf(item.time, zone) === today ? secondTime : shortDay)(item.time, zone);
    const later = entries.filter(({ position }) => position > item.position);
    const hold = holdOf(item, later);
    const charges = clicksOf(item, later).map(({ charge }) => charge);
    // An item's `revenue` is what it asked for. A hold earns it only once it is confirmed.
    const earned = hold && hold !== "confirmed" ? 0 : sum([item.revenue, ...charges]);
    return [
      time,
      nameOf(item.query ?? item.id),
      winners(item),
      hold ? h("span.note", `${money(item.revenue)} ${hold}`) : NONE,
      count(charges.length),
      money(earned),
    ];
  }

  return { element: card("Latest decisions", rows.element, none, legend), refresh };
}

/** "open", how the item's hold ended, or null if it has none. */
function holdOf({ id, hold_expires_at: expiry }, later) {
  if (!expiry) return null;
  return later.find(({ type, item }) => type === "settlement" && item === id)?.state ?? "open";
}

const clicksOf = (item, later) =>
  later.filter(
    ({ type, sequence, outcome }) =>
      type === "click" && sequence === item.sequence && outcome === "charged",
  );

const star = () => h("span.star", { role: "img", "aria-label": "predicted" }, "★");

function winners({ allocation, followed_buyer: predicted }) {
  if (!allocation.length) return h("span.note", "unsold");
  const shown = allocation[0].slot ? 1 : MOST_WINNERS; // a page's first slot stands for it
  const shares = allocation
    .toSorted((one, other) => other.fraction - one.fraction)
    .slice(0, shown)
    .map(({ buyer, fraction }) =>
      h(
        "span.share",
        nameOf(buyer),
        buyer === predicted && star(),
        fraction < 1 && h("span.note", percent(fraction)),
      ),
    );
  const more = allocation.length - shares.length;
  return h("div.shares", shares, more && h("span.note", `+${more}`));
}
