// Campaigns at a glance, or a welcome when there are none.
import { Campaign } from "../campaign/model.js";
import { caution, ratioCell } from "../campaign/scores.js";
import { mayCreate, mayCreateAnyCampaign } from "../lib/access.js";
import { get } from "../lib/api.js";
import { shortDay } from "../lib/calendar.js";
import { bar, button, card, h, heading, link, setTitle } from "../lib/dom.js";
import { count, percent } from "../lib/format.js";
import { attempt, errorLine } from "../lib/forms.js";
import { liveTable, pager } from "../lib/table.js";
import { sampleMarket } from "../samples/market.js";
import { playSample } from "../samples/player.js";
import { sampleShop } from "../samples/shop.js";
import { openNewCampaign } from "./create.js";

const PAGE_SIZE = 25;
const STEPS = [
  ["Buyers bring budgets", "A campaign is a set of buyers, each with so much to spend."],
  ["Items arrive with bids", "Post each ad slot with its bids, or a search for the stored ads."],
  ["Each is decided at once", "You get winners and prices, and reports to bill the buyers from."],
];

export function homePage() {
  const error = errorLine();
  // The totals of the two kinds cover different periods, so they share no column.
  const daily = campaignsCard("Daily budgets", (label) => `${label} today`);
  const lasting = campaignsCard("Budgets that do not renew", (label) => `${label}, all time`);
  const pages = pager((cursor) => get("campaigns", { limit: PAGE_SIZE, cursor }), show);
  const actions = starters(error, "", ".primary");
  const greeting = welcome(starters(error, ".primary", ""));
  actions.hidden = true;

  function show(page, isFirst) {
    const campaigns = page.campaigns.map((answer) => new Campaign(answer));
    daily.show(campaigns.filter(({ period }) => period));
    lasting.show(campaigns.filter(({ period }) => !period));
    actions.hidden = isFirst && !campaigns.length && !page.next_cursor;
    greeting.hidden = !actions.hidden;
  }

  setTitle("Campaigns");
  const parts = [error, daily.element, lasting.element, pages.element, greeting];
  return { element: h("div.page", heading("Campaigns", actions), parts), refresh: pages.refresh };
}

function starters(error, shopStyle, newStyle) {
  const play = (sample) => attempt(error, () => playSample(sample()));
  return h(
    "div.actions",
    mayCreateAnyCampaign() && [
      button("Play a sample shop", play(sampleShop), shopStyle),
      button("Stream sample traffic", play(sampleMarket)),
    ],
    mayCreate("campaigns") && button("New campaign", openNewCampaign, newStyle),
  );
}

function campaignsCard(title, covering) {
  const columns = [
    ["Campaign", ".lead"],
    ["Buyers", ".number.wide"],
    [covering("Items"), ".number.wide"],
    [covering("Revenue"), ".number"],
    [covering("Budgets spent"), ".meter"],
    [covering("Certified ratio"), ".number.ratio.wide"],
  ];
  const rows = liveTable(columns, () => cells);
  const element = card(title, rows.element);
  element.hidden = true;
  function show(campaigns) {
    rows.show(campaigns);
    element.hidden = !campaigns.length;
  }
  return { element, show };
}

function cells(campaign) {
  const { id, revenue, held, money, total_budget: budgets } = campaign;
  const spent = budgets && revenue / budgets;
  const clock = campaign.clock && `, test clock at ${shortDay(campaign.today)}`;
  return [
    [link(campaign.steps(), h("span.name", { title: id }, id)), h("p.note", campaign.policy, clock)],
    count(campaign.buyer_count),
    count(campaign.items),
    [money(revenue), held && h("p.note", `${money(held)} held`)],
    [h("span", percent(spent)), bar([spent, "accent"], [held / budgets, "held"])],
    ratioCell(campaign, caution(campaign)),
  ];
}

function welcome(actions) {
  const offer = " Watch a made-up shop run for a week, in a minute.";
  return h(
    "section.card.welcome",
    { hidden: true },
    h("h2", "Earn more from each ad slot, and make every budget last"),
    h("p", "There are no campaigns yet.", mayCreateAnyCampaign() && offer),
    actions,
    h("ol", STEPS.map(([title, text]) => h("li", h("h3", title), h("p.note", text)))),
  );
}
