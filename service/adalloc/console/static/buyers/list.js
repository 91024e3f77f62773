// Finding buyers. The service searches and pages them, so their number does not matter.
import { mayEdit } from "../lib/access.js";
import { rememberQuery } from "../lib/address.js";
import { get } from "../lib/api.js";
import { bar, button, empty, h, link, rowButton, say, toolCard } from "../lib/dom.js";
import { searchBox } from "../lib/fields.js";
import { dual, plural } from "../lib/format.js";
import { errorLine } from "../lib/forms.js";
import { pauseButton } from "../lib/pause.js";
import { liveTable, pager } from "../lib/table.js";
import { addBuyer, changeBuyer, editBuyer } from "./edit.js";
import { hindrance, stateTag } from "./state.js";

export const buyersView = (campaign, { find }) => buyersCard(campaign, { find });

/** The overview's card `isBrief`: it has fewer rows, and no edits. */
export function buyersCard(campaign, { isBrief, find }) {
  const edits = mayEdit() && !isBrief;
  const columns = [
    ["Buyer"],
    ["State", ".wide"],
    [campaign.covering("Spent"), ".spend"],
    !isBrief && campaign.period && ["Spent, all time", ".number.wide"],
    !isBrief && ["Dual", ".number.wide"],
    edits && ["Change", ".edit"],
  ];
  const [error, none, footnote] = [errorLine(), empty(""), h("p.note.foot")];
  const search = searchBox("Find a buyer by the start of its name", find, (text) => {
    if (!isBrief) rememberQuery({ find: text });
    pages.restart();
  });
  const rows = liveTable(columns, buyerRow);
  const pages = pager(read, show);

  function read(cursor) {
    return get(`${campaign.path}/buyers`, { prefix: search.value, limit: isBrief ? 10 : 25, cursor });
  }

  function show({ buyers }) {
    rows.show(buyers);
    none.hidden = buyers.length > 0;
    say(none.firstChild, search.value ? "No name starts with that. Case matters." : "No buyers yet.");
    const duals = "A dual rises as its buyer wins, and marks its bids down to save budget.";
    if (!isBrief) say(footnote, `${plural(campaign.buyer_count, "buyer")} in all. ${duals}`);
  }

  function buyerRow(id) {
    let buyer;
    const pause = pauseButton(id, error, (change) => changeBuyer(campaign, id, change));
    const edit = rowButton("Edit", id, () => editBuyer(campaign, buyer));
    const [name, controls] = [campaign.buyerLink(id), h("div.actions", edit, pause.element)];
    return (latest) => {
      buyer = latest;
      pause.show(buyer);
      const total = campaign.money(buyer.lifetime_spent);
      const state = stateTag(campaign, buyer);
      return [name, state, spend(campaign, buyer), total, dual(buyer.alpha), controls];
    };
  }

  const tools = isBrief
    ? link(campaign.steps("buyers"), "All buyers")
    : edits && button("Add buyer", () => addBuyer(campaign), ".primary");
  const parts = [search, rows.element, error, none, pages.element, footnote];
  return { element: toolCard("Buyers", tools, parts), refresh: pages.refresh };
}

function spend(campaign, buyer) {
  const [{ money }, { spent, held, budget }] = [campaign, buyer];
  return [
    h(
      "div.amounts",
      h("span", money(spent), h("span.note", ` of ${money(budget)}`)),
      held && h("span.note", `${money(held)} held`),
    ),
    bar([spent / budget, "accent"], [held / budget, "held"]),
    hindrance(campaign, buyer) && h("div.narrow", stateTag(campaign, buyer)),
  ];
}
