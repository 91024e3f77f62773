// A search of the stored ads. It is kept in the address, so that it can be sent to a colleague.
import { rememberQuery } from "../lib/address.js";
import { h } from "../lib/dom.js";
import { linesField, linesOf, numberField, numberOf, textField } from "../lib/fields.js";
import { complain, form } from "../lib/forms.js";
import { decide, explanation } from "./explanation.js";

const USUAL_SLOTS = "3";

export async function searchTrial(campaign, show, address) {
  const hasSlots = campaign.delivery === "whole";
  const first = {
    query: address.query,
    products: address.products && linesOf(address.products),
    categories: address.categories && linesOf(address.categories),
    slots: hasSlots ? numberOf(address.slots ?? USUAL_SLOTS) : undefined,
    floor: address.floor && numberOf(address.floor),
  };
  const list = (name, label) =>
    linesField(name, label, { value: first[name] || undefined, rows: 2, hint: "One per line." });
  const isEmpty = ({ query, products, categories }) => !query && !products && !categories;

  const run = (item) =>
    show(decide(campaign, item).then((decision) => explanation(campaign, decision)));

  function action(item) {
    if (isEmpty(item)) throw new Error("query: give some words, products or categories.");
    const texts = Object.entries(item).map(([name, value]) => [name, [value].flat().join("\n")]);
    rememberQuery(Object.fromEntries(texts));
    return run(item);
  }

  const content = [
    textField("query", "Search words", { value: first.query, hint: "As a shopper types them." }),
    h("div.pair", list("products", "Products"), list("categories", "Categories")),
    h(
      "div.pair",
      hasSlots && numberField("slots", "Slots", { value: first.slots }),
      numberField("floor", "Floor", { value: first.floor, placeholder: campaign.floor ?? "None" }),
    ),
  ];
  const element = form({ content, confirm: "Try it", action });
  if (!isEmpty(first)) await run(first).catch((problem) => complain(element, problem));
  return element;
}
