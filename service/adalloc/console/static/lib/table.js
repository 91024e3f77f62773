// Tables that change in place, and their paging.
import { button, h, redraw } from "./dom.js";
import { refreshNow } from "./live.js";

/**
 * Columns are `[heading, style]`, and each cell takes its column's style, such as ".number".
 * A column that is false is left out, with its cell of each row.
 */
export function table(columns, rows = [], totals = null) {
  const headings = columns
    .filter(Boolean)
    .map(([text, style = ""]) => h(`th${style}`, { scope: "col" }, text));
  const rowOf = (cells) => h("tr", cellsOf(columns, cells));
  const parts = [h("thead", h("tr", headings)), h("tbody", rows.map(rowOf))];
  return h("div.scroll", h("table", parts, totals && h("tfoot", rowOf(totals))));
}

const cellsOf = (columns, row = []) =>
  columns.flatMap((column, at) => (column ? [h(`td${column[1] ?? ""}`, row[at])] : []));

/**
 * A table whose rows outlive a refresh, so that focus stays where it is. `newRow(id)` gives
 * a function from a record to its cells. A cell that is the same element as before is left alone.
 */
export function liveTable(columns, newRow) {
  const element = table(columns);
  const body = element.querySelector("tbody");
  const rows = new Map();

  function show(records) {
    const ids = new Set(records.map((record) => record.id));
    for (const [id, { row }] of rows) {
      if (ids.has(id)) continue;
      row.remove();
      rows.delete(id);
    }
    records.forEach((record, place) => {
      if (!rows.has(record.id)) {
        rows.set(record.id, { row: h("tr", cellsOf(columns)), cells: newRow(record.id) });
      }
      const { row, cells } = rows.get(record.id);
      const contents = cells(record).filter((_, at) => columns[at]);
      contents.forEach((content, at) => {
        if (content !== row.cells[at].firstChild) redraw(row.cells[at], content);
      });
      if (body.rows[place] !== row) body.insertBefore(row, body.rows[place] ?? null);
    });
    element.hidden = !records.length;
  }

  show([]);
  return { element, show };
}

/** Previous and Next over a route's cursors. `fetchPage(cursor)` reads, and `show(page)` draws. */
export function pager(fetchPage, show) {
  let cursors = [""];
  let following = null;
  const turn = (to) => {
    [cursors, following] = [to, null];
    refreshNow();
  };
  const previous = button("Previous", () => cursors.length > 1 && turn(cursors.slice(0, -1)));
  const next = button("Next", () => following && turn([...cursors, following]));
  const position = h("span.note");
  const element = h("div.pager", { hidden: true }, position, previous, next);

  async function refresh() {
    const asked = cursors;
    const page = await fetchPage(asked.at(-1));
    if (asked !== cursors) return;
    following = page.next_cursor;
    // A button that is really disabled would drop the focus on reaching the last page.
    previous.ariaDisabled = cursors.length === 1;
    next.ariaDisabled = !following;
    element.hidden = cursors.length === 1 && !following;
    redraw(position, `Page ${cursors.length}`);
    show(page, cursors.length === 1);
  }

  return { element, refresh, restart: () => turn([""]) };
}
