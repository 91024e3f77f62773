// Try a search, or an item with its own bids. Both are dry runs, which charge nobody.
import { mayEdit } from "../lib/access.js";
import { empty, h, link, toolCard } from "../lib/dom.js";
import { itemTrial } from "./item.js";
import { searchTrial } from "./search.js";

export function trialView(campaign, query) {
  if (!mayEdit()) return { element: empty("Trying an item needs an admin key."), refresh() {} };
  const isSearch = campaign.ad_count > 0 && query.with !== "bids";
  const prompt = empty("See who would win, at what price, and why. Nothing is charged.");
  const result = h("div.stack", { role: "status", tabindex: -1 }, prompt);
  let edits = 0;

  /** An answer must not stand beside other bids than its own, least of all with a way to charge. */
  function edited() {
    edits++;
    result.replaceChildren(prompt);
  }

  /** Shows what `work` resolves to, unless the form has changed meanwhile. */
  async function show(work) {
    const asked = edits;
    const content = await work;
    if (asked !== edits) return result;
    result.replaceChildren(h("div.stack", content));
    // On a phone the answer stands under the form, where it may be out of sight.
    if (result.getBoundingClientRect().top > innerHeight / 2) result.scrollIntoView();
    return result;
  }

  const entry = h("div", { oninput: edited });
  async function refresh() {
    if (entry.firstChild) return;
    entry.append(await (isSearch ? searchTrial : itemTrial)(campaign, show, query));
  }

  const other = isSearch
    ? link(campaign.steps("try"), "Give bids instead", { with: "bids" })
    : campaign.ad_count > 0 && link(campaign.steps("try"), "Search the ads instead");
  const title = isSearch ? "Try a search" : "Try an item";
  return { element: toolCard(title, other, h("div.trial", entry, result)), refresh };
}
