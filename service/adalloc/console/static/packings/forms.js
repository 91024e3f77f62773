// Creating a packing, and offering it an element.
import { goTo } from "../lib/address.js";
import { newId, send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { choiceField, linesField, numberField } from "../lib/fields.js";
import { openDialog } from "../lib/forms.js";
import { checkName, create, nameField } from "../lib/named.js";
import { pairsField } from "../lib/pairs.js";

const PREDICTIONS = [
  ["", "Leave it"],
  ["take", "Take it"],
];

/** `{ home: 100 }` as `{ home: { capacity: 100 } }`. */
const under = (field, amounts) =>
  amounts &&
  Object.fromEntries(Object.entries(amounts).map(([id, amount]) => [id, { [field]: amount }]));

export function openNewPacking() {
  async function action({ name, resources, segments, ...settings }) {
    checkName(name);
    const maps = { resources: under("capacity", resources), segments: under("weight", segments) };
    await create(`packings/${name}`, { ...maps, ...settings });
    goTo(["packings", name]);
  }
  const content = [
    nameField(),
    pairsField("resources", "Resources", { columns: ["Resource", "Capacity"], required: true }),
    h(
      "div.pair",
      numberField("eta", "eta", { placeholder: 0.1, hint: "Smaller trusts predictions more." }),
      numberField("density_spread", "Density spread", {
        placeholder: 10,
        hint: "The best gain per demand over the worst.",
      }),
    ),
    h(
      "details",
      h("summary", "Coverage and bounds"),
      pairsField("segments", "Segments", {
        columns: ["Segment", "Weight"],
        hint: "With segments, the value is the weight of those that are reached.",
      }),
      numberField("max_resources_per_element", "Most resources an element", { placeholder: "All" }),
    ),
  ];
  openDialog({ title: "New packing", content, confirm: "Create", action });
}

export function offerElement(packing, admitted) {
  const id = newId(); // so that it is decided once, however often the form is sent
  const names = Object.keys(packing.resources);
  const complete = async (prefix) => names.filter((name) => name.startsWith(prefix));
  const content = [
    h("p.note", "It is decided at once and for good. A packing has no dry run."),
    pairsField("demands", "Demands", { columns: ["Resource", "Demand"], complete, required: true }),
    packing.objective === "linear"
      ? numberField("value", "Value", { required: true })
      : linesField("covers", "Segments that it covers", { required: true, hint: "One per line." }),
    choiceField("predicted", "The prediction says", PREDICTIONS),
  ];
  async function action({ predicted, ...element }) {
    const body = { id, ...element, predicted: Boolean(predicted) };
    admitted((await send("POST", `packings/${packing.id}/elements`, { body })).answer);
  }
  openDialog({ title: "Offer an element", content, confirm: "Offer", action });
}
