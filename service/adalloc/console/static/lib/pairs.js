// A field whose rows each have a name and an amount, such as an item's bids.
import { button, h } from "./dom.js";
import { field, input, numberOf } from "./fields.js";

/**
 * It reads as an object from names to amounts. `columns` labels a row's two inputs, `pairs` are
 * the first rows, and `complete(prefix)` resolves to names to offer.
 */
export function pairsField(name, label, { columns, pairs = [], complete, ...options }) {
  const rows = new Set();
  const list = h("div.stack");
  const completions = h("datalist", { id: `${name}-names` });
  const add = button("Add a row", () => addRow().focus());
  const control = h("div.pairs", { role: "group" }, list, add, completions);

  function addRow(id = "", amount = "") {
    const [ids, amounts] = columns.map((text) => input({ "aria-label": text, placeholder: text }));
    [ids.value, amounts.value, amounts.inputMode] = [id, amount, "decimal"];
    ids.setAttribute("list", completions.id);
    // `id` is kept apart from the input, which would drop a line break in it.
    const row = { id, amounts };
    ids.addEventListener("input", () => {
      row.id = ids.value.trim();
      if (complete) offerNames(ids);
    });
    const remove = button("×", () => {
      rows.delete(row);
      remove.parentElement.remove();
      add.focus();
      control.dispatchEvent(new Event("input", { bubbles: true }));
    });
    remove.ariaLabel = "Remove this row";
    rows.add(row);
    list.append(h("div.row", ids, amounts, remove));
    return ids;
  }

  async function offerNames(ids) {
    const prefix = ids.value;
    // Completions are a nicety, and the page already reports an outage.
    const names = await complete(prefix).catch(() => []);
    if (ids.value !== prefix) return;
    completions.replaceChildren(...names.map((value) => h("option", { value })));
  }

  function read() {
    const filled = [...rows].filter(({ id, amounts }) => id || amounts.value);
    const entries = new Map(filled.map(({ id, amounts }) => [id, numberOf(amounts.value.trim())]));
    if (entries.size < filled.length) throw new Error(`${name}: two rows have the same name.`);
    return entries.size ? Object.fromEntries(entries) : undefined;
  }

  for (const pair of pairs.length ? pairs : [[]]) addRow(...pair);
  return field(name, label, control, { ...options, read, isChanged: () => true });
}
