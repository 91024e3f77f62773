// One packing: its value, its guarantees, and how full each resource is.
import { mayEdit } from "../lib/access.js";
import { goTo } from "../lib/address.js";
import { get, send } from "../lib/api.js";
import { bar, button, card, empty, h, heading, link, nameOf } from "../lib/dom.js";
import { redraw, say, setTitle, tile } from "../lib/dom.js";
import { atLeast, count, percent, plural, quantity, significant } from "../lib/format.js";
import { refreshNow } from "../lib/live.js";
import { confirmDelete } from "../lib/named.js";
import { liveTable, pager } from "../lib/table.js";
import { offerElement } from "./forms.js";

const PAGE_SIZE = 25;
const COLUMNS = [["Resource"], ["Used of capacity", ".spend"], ["Dual", ".number"]];

export function packingPage(name) {
  const path = `packings/${name}`;
  let packing;
  const [tags, tiles, outcome] = [h("div.tags"), h("div.tiles"), h("p.reason", { role: "status" })];
  const rows = liveTable(COLUMNS, () => resourceCells);
  const pages = pager((cursor) => get(path, { limit: PAGE_SIZE, cursor }), show);
  const actions = h(
    "div.actions",
    mayEdit() && [
      button("Delete", () => confirmDelete("packing", name, "its resources", remove)),
      button("Offer an element", () => offerElement(packing, admitted), ".primary"),
    ],
  );
  const body = h("div.page", outcome, tiles, card("Resources", rows.element, pages.element));
  const missing = empty("There is no packing of this name.", link(["packings"], "Go to the packings"));
  body.hidden = actions.hidden = missing.hidden = true;

  function show(answer) {
    packing = answer;
    redraw(tags, termsOf(packing).map((term) => term && h("span.tag", term)));
    redraw(tiles, tilesOf(packing));
    rows.show(Object.entries(packing.resources).map(([id, resource]) => ({ id, ...resource })));
  }

  function admitted({ sequence, fraction }) {
    const part = fraction ? `${percent(fraction)} of it was` : "none of it was";
    say(outcome, `Element ${count(sequence)} is decided: ${part} admitted.`);
    refreshNow();
  }

  async function remove() {
    await send("DELETE", path);
    goTo(["packings"]);
  }

  async function refresh() {
    await pages.refresh().catch((problem) => {
      if (problem.status !== 404) throw problem;
      packing = undefined;
    });
    missing.hidden = Boolean(packing);
    body.hidden = actions.hidden = tags.hidden = !packing;
  }

  setTitle(name, "Packings");
  return { element: h("div.page", heading(name, tags, actions), body, missing), refresh };
}

const termsOf = (packing) => [
  `${packing.objective} objective`,
  `eta ${packing.eta}`,
  `density spread ${quantity(packing.density_spread)}`,
  packing.segment_count && plural(packing.segment_count, "segment"),
];

const tilesOf = ({ guarantees, infeasible_at: overranAt, out_of_bounds: broke, ...packing }) => [
  tile("Value, all time", quantity(packing.value)),
  tile(
    "Elements, all time",
    count(packing.elements),
    packing.elements && `Their largest density spread is ${significant(packing.largest_spread)}.`,
    broke && `${count(broke)} broke the declared bounds.`,
  ),
  tile(
    "Consistency",
    atLeast(guarantees.consistency),
    "or more of the followed elements’ value",
    overranAt && `At element ${count(overranAt)} the prediction overran a capacity, and ended.`,
  ),
  tile("Robustness", atLeast(guarantees.robustness), "or more of the best value in hindsight"),
];

const resourceCells = ({ id, used, capacity, alpha }) => [
  nameOf(id),
  [
    h(
      "div.amounts",
      h("span", quantity(used), h("span.note", ` of ${quantity(capacity)}`)),
      h("span.note", percent(used / capacity)),
    ),
    bar([used / capacity, "accent"]),
  ],
  significant(alpha),
];
