// The frame of one campaign: its name, its tabs, and the view that the address names.
// A view is `{ element, refresh(), isCostly }`, and reads the `Campaign` that this page renews.
import { adsView } from "../ads/list.js";
import { buyersView } from "../buyers/list.js";
import { buyerView } from "../buyers/page.js";
import { statementView } from "../buyers/statement.js";
import { mayEdit } from "../lib/access.js";
import { get } from "../lib/api.js";
import { dayAndTime } from "../lib/calendar.js";
import { empty, h, heading, link, redraw, setTitle } from "../lib/dom.js";
import { reportView } from "../report/page.js";
import { trialView } from "../trial/page.js";
import { Campaign } from "./model.js";
import { overview } from "./overview.js";
import { settingsView } from "./settings.js";

const STALE_MS = 5000; // a pause or an ad can change while the campaign's totals stand still
const COSTLY_STALE_MS = 30_000;
const TABS = new Map([
  ["", ["Overview", overview]],
  ["buyers", ["Buyers", buyersView]],
  ["ads", ["Ads", adsView]],
  ["report", ["Report", reportView]],
  ["try", ["Try", trialView]],
  ["settings", ["Settings", settingsView]],
]);

export function campaignPage(name, [tab = "", buyer, part], query) {
  const [tags, body] = [h("div.tags"), h("div.page")];
  const tabs = tabsOf(name, tab, Boolean(buyer));
  let campaign, view, drawn;

  function newView() {
    if (tab === "buyers" && buyer) {
      return (part === "statement" ? statementView : buyerView)(campaign, buyer, query);
    }
    const lost = () => ({ element: empty("A campaign has no such page."), refresh() {} });
    return (TABS.get(tab)?.[1] ?? lost)(campaign, query);
  }

  function isDue(totals) {
    const age = Date.now() - drawn.at;
    return view.isCostly ? age > COSTLY_STALE_MS : age > STALE_MS || totals !== drawn.totals;
  }

  async function refresh(asked) {
    const answer = await get(`campaigns/${name}`).catch((problem) => {
      if (problem.status !== 404) throw problem;
    });
    tabs.hidden = tags.hidden = !answer;
    if (!answer) {
      view = undefined;
      const way = link([], "Go to the campaigns");
      return redraw(body, empty("There is no campaign of this name. It may have been deleted.", way));
    }
    // A campaign that was made again, or restored from a backup, has another history.
    const isNew = !view || answer.created_at !== campaign.created_at ||
      answer.sequence < campaign.sequence;
    if (isNew) {
      campaign = new Campaign(answer);
      view = newView();
      body.replaceChildren(view.element);
    }
    Object.assign(campaign, answer);
    redraw(tags, termsOf(campaign));
    const totals = JSON.stringify({ ...answer, progress: null });
    if (!asked && !isNew && !isDue(totals)) return;
    await view.refresh();
    drawn = { at: Date.now(), totals };
  }

  setTitle(buyer ?? TABS.get(tab)?.[0] ?? "Not found", name);
  return { element: h("div.page", h("div.frame", heading(name, tags), tabs), body), refresh };
}

function tabsOf(name, current, isBelow) {
  // Even a dry run is a POST, which a key that only reads may not send.
  const offered = [...TABS].filter(([step]) => step !== "try" || mayEdit());
  const links = offered.map(([step, [label]]) => {
    const tab = link(["campaigns", name, step].filter(Boolean), label);
    if (step === current) tab.ariaCurrent = isBelow ? "true" : "page";
    return tab;
  });
  return h("nav.tabs", { "aria-label": "Campaign" }, links);
}

function termsOf(campaign) {
  const terms = [
    `${campaign.policy} policy`,
    campaign.period && `daily budgets, ${campaign.zone}`,
    campaign.byClick && "billed by the click",
    campaign.pricing === "second" && "second price",
    campaign.hold_seconds && "holds",
  ];
  const clock = campaign.clock && `test clock: ${dayAndTime(campaign.clock, campaign.zone)}`;
  return [terms.map((term) => term && h("span.tag", term)), clock && h("span.tag.warn", clock)];
}
