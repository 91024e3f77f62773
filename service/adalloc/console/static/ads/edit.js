// Adding, editing, pausing and removing an ad.
import { get, send } from "../lib/api.js";
import { h, nameOf } from "../lib/dom.js";
import { linesField, numberField, textField } from "../lib/fields.js";
import { openDialog, patchOf } from "../lib/forms.js";
import { refreshNow } from "../lib/live.js";

export async function changeAd({ path }, id, change) {
  await send("PATCH", `${path}/ads`, { body: { ads: { [id]: change } } });
  refreshNow();
}

export function editAd(campaign, ad) {
  function action(_, changes) {
    // An emptied list is sent as one, and only the product is cleared.
    for (const list of ["keywords", "categories"]) if (list in changes) changes[list] ??= [];
    return changeAd(campaign, ad.id, patchOf(changes));
  }
  const content = [h("p", nameOf(ad.id)), adFields(campaign, ad)];
  openDialog({ title: "Edit ad", content, confirm: "Save", action });
}

export function addAd(campaign, buyer) {
  async function action({ id, ...ad }) {
    // The same request would silently change an existing ad, even another buyer's.
    const { ads } = await get(`${campaign.path}/ads`, { id });
    if (ads.length) throw new Error("id: an ad has this id already.");
    await changeAd(campaign, id, ad);
  }
  const content = [textField("id", "Ad id", { required: true }), adFields(campaign, { buyer })];
  openDialog({ title: "Add an ad", content, confirm: "Add", action });
}

export function removeAd(campaign, id) {
  openDialog({
    title: "Remove this ad",
    content: h("p", nameOf(id), " will match no more searches. Its spend stays in the report."),
    confirm: "Remove",
    style: ".danger",
    action: () => changeAd(campaign, id, { removed: true }),
  });
}

function adFields({ byClick, floor, exact }, ad) {
  const bid = numberField("bid", byClick ? "Bid for a click" : "Bid", {
    value: ad.bid,
    required: true,
    hint: floor && `The floor is ${exact(floor)}.`,
  });
  const list = (name, label) => linesField(name, label, { value: ad[name], hint: "One per line." });
  return [
    h("div.pair", bid, textField("buyer", "Buyer", { value: ad.buyer, required: true })),
    textField("product", "Product", { value: ad.product }),
    h("div.pair", list("keywords", "Keywords"), list("categories", "Categories")),
  ];
}
