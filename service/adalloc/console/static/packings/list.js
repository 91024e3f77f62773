// Packings at a glance.
import { mayCreate } from "../lib/access.js";
import { get } from "../lib/api.js";
import { button, empty, h, heading, link, setTitle } from "../lib/dom.js";
import { count, quantity } from "../lib/format.js";
import { liveTable, pager } from "../lib/table.js";
import { openNewPacking } from "./forms.js";

const PAGE_SIZE = 25;
const COLUMNS = [
  ["Packing", ".lead"],
  ["Objective", ".wide"],
  ["Resources", ".number.wide"],
  ["Elements, all time", ".number"],
  ["Value, all time", ".number"],
];
const PURPOSE =
  "There are no packings yet. A packing admits elements one at a time against several " +
  "capacities, such as deals against each site’s inventory, and never exceeds one.";

export function packingsPage() {
  const rows = liveTable(COLUMNS, () => cells);
  const none = empty(PURPOSE);
  const pages = pager((cursor) => get("packings", { limit: PAGE_SIZE, cursor }), show);
  const list = h("section.card", { hidden: true }, rows.element, none, pages.element);

  function show({ packings }) {
    rows.show(packings);
    [list.hidden, none.hidden] = [false, packings.length > 0];
  }

  setTitle("Packings");
  const create = mayCreate("packings") && button("New packing", openNewPacking, ".primary");
  const element = h("div.page", heading("Packings", h("div.actions", create)), list);
  return { element, refresh: pages.refresh };
}

const cells = (packing) => [
  link(["packings", packing.id], h("span.name", { title: packing.id }, packing.id)),
  packing.objective,
  count(packing.resource_count),
  count(packing.elements),
  quantity(packing.value),
];
