// Adding, editing and pausing a buyer.
import { send } from "../lib/api.js";
import { dayOf, fullTime, hoursOf } from "../lib/calendar.js";
import { h, nameOf } from "../lib/dom.js";
import { choiceField, dateField, numberField, textField } from "../lib/fields.js";
import { openDialog, patchOf } from "../lib/forms.js";
import { refreshNow } from "../lib/live.js";

const PACINGS = [
  ["asap", "As fast as it wins"],
  ["even", "Evenly over the day"],
];

export async function changeBuyer({ path }, id, change) {
  await send("PATCH", `${path}/buyers`, { body: { buyers: { [id]: change } } });
  refreshNow();
}

/** It sends only what the user changed, so that it undoes nobody else's edit. */
export function editBuyer(campaign, buyer) {
  openDialog({
    title: "Edit buyer",
    content: [h("p", nameOf(buyer.id)), termFields(campaign, buyer)],
    confirm: "Save",
    action: (_, changes) => changeBuyer(campaign, buyer.id, patchOf(changes)),
  });
}

export function addBuyer(campaign) {
  async function action({ id, ...terms }) {
    // The same request would silently replace an existing buyer's terms.
    if (await campaign.buyer(id)) throw new Error("id: this buyer exists. Edit it in the list.");
    await changeBuyer(campaign, id, terms);
  }
  const content = [textField("id", "Name", { required: true }), termFields(campaign, {})];
  openDialog({ title: "Add a buyer", content, confirm: "Add", action });
}

function termFields(campaign, buyer) {
  const { period, exact } = campaign;
  const spent = (label, amount) => buyer.id && `${label}: ${exact(amount)}`;
  const budget = numberField("budget", period ? "Daily budget" : "Budget", {
    value: buyer.budget,
    required: true,
    hint: spent(campaign.covering("Spent"), buyer.spent),
  });
  if (campaign.policy === "paper") return budget; // the rest needs hard budgets
  const lifetime = numberField("lifetime_budget", "Lifetime budget", {
    value: buyer.lifetime_budget,
    placeholder: "None",
    hint: spent("Spent, all time", buyer.lifetime_spent),
  });
  return [
    h("div.pair", budget, lifetime),
    period && choiceField("pacing", "Pacing", PACINGS, { value: buyer.pacing }),
    h(
      "div.pair",
      flightField(campaign, "starts_at", "First day", buyer.starts_at, 0),
      flightField(campaign, "ends_at", "Last day", buyer.ends_at, -1),
    ),
    h("p.note", `Both days are served in full, ${campaign.zone}. Empty means no limit.`),
  ];
}

/** An end reads back as the next midnight, so its day is that of the moment before. */
function flightField({ zone }, name, label, time, shiftMs) {
  if (!time) return dateField(name, label);
  const isMidnight = hoursOf(dayOf(time, zone), zone)[0].start === Date.parse(time);
  const hint = !isMidnight && `Now ${fullTime(time, zone)}`;
  return dateField(name, label, { value: dayOf(Date.parse(time) + shiftMs, zone), hint });
}
