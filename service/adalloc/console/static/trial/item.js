// An item with its own bids. It is a dry run until the user chooses to charge it.
import { readTail } from "../campaign/ledger.js";
import { get, newId } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { numberField, textField } from "../lib/fields.js";
import { attempt, errorLine, form } from "../lib/forms.js";
import { refreshNow } from "../lib/live.js";
import { pairsField } from "../lib/pairs.js";
import { decide, explanation } from "./explanation.js";

const SUGGESTED_BIDS = 4;
const COMPLETIONS = 8;

export async function itemTrial(campaign, show) {
  const buyers = async (prefix, limit) =>
    (await get(`${campaign.path}/buyers`, { prefix, limit })).buyers;

  /** The latest item's bids, or else plausible ones of the first buyers. */
  async function suggestion() {
    const item = (await readTail(campaign, 1)).findLast(({ type }) => type === "item");
    const bids = Object.entries(item?.bids ?? {}).slice(0, SUGGESTED_BIDS);
    if (bids.length) return { pairs: bids, predicted: item.predicted_buyer };
    const plausible = ({ id, budget }) => [id, Number((budget * campaign.r_max).toPrecision(2))];
    return { pairs: (await buyers("", SUGGESTED_BIDS)).map(plausible) };
  }

  async function dryRun(values) {
    // With its own id, the item is charged once however often the charge is sent.
    const item = { id: newId(), ...values };
    const decision = await decide(campaign, item);
    // By the click, an item that no shopper sees would only lower the learned rates.
    return [explanation(campaign, decision), !campaign.byClick && offerToCharge(item)];
  }

  function offerToCharge(item) {
    const error = errorLine();
    async function charge() {
      const charged = decide(campaign, item, { isDryRun: false });
      (await show(charged.then((decision) => explanation(campaign, decision)))).focus();
      refreshNow();
    }
    const warning = h("span.note", "It is decided afresh, and spends real budget.");
    return [h("div.actions", button("Charge this item", attempt(error, charge)), warning), error];
  }

  const { pairs, predicted } = await suggestion();
  const complete = async (prefix) => (await buyers(prefix, COMPLETIONS)).map(({ id }) => id);
  const content = [
    pairsField("bids", "Bids", { columns: ["Buyer", "Bid"], pairs, complete, required: true }),
    textField("predicted_buyer", "Predicted buyer", {
      value: predicted,
      placeholder: campaign.has_plan ? "The plan’s" : "None",
    }),
    h(
      "div.pair",
      campaign.delivery === "whole" && numberField("slots", "Slots", { placeholder: "1" }),
      numberField("floor", "Floor", { placeholder: campaign.floor ?? "None" }),
    ),
  ];
  return form({ content, confirm: "Try it", action: (values) => show(dryRun(values)) });
}
