// A campaign at a glance.
import { buyersCard } from "../buyers/list.js";
import { bar, h, redraw, tile } from "../lib/dom.js";
import { count, ifKept, percent, plural } from "../lib/format.js";
import { together } from "../lib/live.js";
import { recentCharts } from "../report/charts.js";
import { returnTile } from "../report/figures.js";
import { readRecent, totalsOf } from "../report/read.js";
import { daysCard } from "./days.js";
import { decisionsCard } from "./decisions.js";
import { certificateCard, predictionsCard } from "./scores.js";

export function overview(campaign) {
  const [tiles, charts, scores] = [h("div.tiles"), h("div.charts"), h("div.contents")];
  const buyers = buyersCard(campaign, { isBrief: true });
  const [decisions, days] = [decisionsCard(campaign), daysCard(campaign)];

  async function refreshFigures() {
    const recent = await readRecent(campaign);
    const pace = { budget: campaign.total_budget, spent: campaign.revenue };
    redraw(tiles, tilesOf(campaign, recent));
    redraw(charts, recentCharts(campaign, recent, pace));
    redraw(scores, certificateCard(campaign), predictionsCard(campaign));
  }

  const cards = h("div.columns", buyers.element, decisions.element, scores, days.element);
  return {
    element: h("div.page", tiles, charts, cards),
    refresh: () => together(refreshFigures(), buyers.refresh(), decisions.refresh(), days.refresh()),
  };
}

function tilesOf(campaign, recent) {
  const { revenue, held, total_budget: budgets, money } = campaign;
  const totals = totalsOf(recent.days);
  const unbilled = campaign.unbilled && `${money(campaign.unbilled)} unbilled, as budgets ran out`;
  return [
    tile(
      campaign.covering("Revenue"),
      money(revenue),
      `${percent(budgets && revenue / budgets)} of ${money(budgets)} in budgets`,
      bar([revenue / budgets, "accent"], [held / budgets, "held"]),
    ),
    campaign.hold_seconds &&
      tile(
        campaign.period ? "Held for today’s items" : "Held now",
        money(held),
        "not revenue until it is confirmed",
      ),
    tile(
      campaign.covering("Items"),
      count(campaign.items),
      `decided among ${plural(campaign.buyer_count, "buyer")}`,
      campaign.unknown_bids && `${plural(campaign.unknown_bids, "bid")} from unknown buyers dropped`,
      campaign.crowded_items && `${count(campaign.crowded_items)} matched over 1,000 ads`,
    ),
    campaign.byClick && [
      tile(
        campaign.covering("Clicks"),
        count(campaign.clicks),
        campaign.clicks && `${money(revenue / campaign.clicks)} each on average`,
        unbilled,
      ),
      returnTile(campaign, recent),
    ],
    !campaign.byClick &&
      tile(
        `Revenue, ${recent.span}`,
        ifKept(money, totals.spend),
        totals.impressions !== null && `from ${plural(totals.impressions, "impression")}`,
      ),
  ];
}
