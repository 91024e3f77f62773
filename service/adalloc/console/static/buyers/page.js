// One buyer: whether it is serving, what it spends and earns, and its ads.
import { adsCard } from "../ads/list.js";
import { mayEdit } from "../lib/access.js";
import { fullTime } from "../lib/calendar.js";
import { bar, button, empty, facts, h, link, nameOf, redraw, tile } from "../lib/dom.js";
import { count, dual, ifKept, percent, plural } from "../lib/format.js";
import { errorLine } from "../lib/forms.js";
import { together } from "../lib/live.js";
import { pauseButton } from "../lib/pause.js";
import { recentCharts } from "../report/charts.js";
import { returnTile } from "../report/figures.js";
import { readRecent, totalsOf } from "../report/read.js";
import { changeBuyer, editBuyer } from "./edit.js";
import { budgetToday, hindrance, stateTag } from "./state.js";

const LONGEST_ID = 256;

/** The parts of a buyer's view, which `find()` shows only if there is such a buyer. */
export function ofBuyer(campaign, id, ...content) {
  const body = h("div.page", { hidden: true }, content);
  const way = link(campaign.steps("buyers"), "Find a buyer");
  const missing = empty(["This campaign has no buyer named ", nameOf(id), "."], way);
  missing.hidden = true;
  async function find() {
    const buyer = [...id].length <= LONGEST_ID && (await campaign.buyer(id));
    [body.hidden, missing.hidden] = [!buyer, Boolean(buyer)];
    return buyer;
  }
  return { element: h("div", body, missing), find };
}

export function buyerView(campaign, id) {
  let buyer;
  const [state, standing, error] = [h("span"), h("div.stack"), errorLine()];
  const [tiles, charts] = [h("div.tiles"), h("div.charts")];
  const ads = adsCard(campaign, { buyer: id });
  const pause = pauseButton(id, error, (change) => changeBuyer(campaign, id, change));
  const actions = h(
    "div.actions",
    link(campaign.steps("buyers", id, "statement"), "Statement"),
    mayEdit() && [pause.element, button("Edit buyer", () => editBuyer(campaign, buyer), ".primary")],
  );
  const summary = h(
    "section.card",
    { "aria-label": "Buyer" },
    h("div.heading", h("h2.subject", nameOf(id)), state, actions),
    error,
    standing,
  );
  const { element, find } = ofBuyer(campaign, id, summary, tiles, charts, ads.element);

  async function refresh() {
    const found = await find();
    if (!found) return;
    buyer = found;
    pause.show(buyer);
    const [recent] = await together(readRecent(campaign, id), ads.refresh());
    const why = hindrance(campaign, buyer, ads.all());
    redraw(state, stateTag(campaign, buyer, ads.all()));
    redraw(standing, why && h("p.reason", why), terms(campaign, buyer));
    redraw(tiles, tilesOf(campaign, buyer, recent));
    const isIdle = Boolean(hindrance(campaign, buyer)) && !buyer.spent;
    const pace = { budget: budgetToday(buyer), spent: buyer.spent, isIdle };
    redraw(charts, recentCharts(campaign, recent, pace));
  }

  return { element, refresh };
}

function terms({ period, exact, zone }, buyer) {
  const time = (moment, otherwise) => (moment ? fullTime(moment, zone) : otherwise);
  const list = facts(
    [period ? "Daily budget" : "Budget", exact(buyer.budget)],
    ["Lifetime budget", buyer.lifetime_budget === null ? "None" : exact(buyer.lifetime_budget)],
    period && ["Pacing", buyer.pacing === "even" ? "Even" : "As fast as it wins"],
    ["Starts", time(buyer.starts_at, "At once")],
    ["Ends", time(buyer.ends_at, "Never")],
    ["Dual", dual(buyer.alpha)],
  );
  list.classList.add("across");
  return list;
}

function tilesOf(campaign, buyer, recent) {
  const { money } = campaign;
  const { spent, held, budget, reserved, lifetime_budget: lifetime, lifetime_spent: total } = buyer;
  const { impressions, clicks } = totalsOf(recent.days);
  const rate = impressions ? `, a rate of ${percent(clicks / impressions)}` : "";
  return [
    tile(
      campaign.covering("Spent"),
      money(spent),
      `${money(buyer.remaining)} left`,
      held && `${money(held)} in open holds`,
      reserved >= 0.005 && `${money(reserved)} of that is reserved for clicks`,
      bar([spent / budget, "accent"], [held / budget, "held"]),
    ),
    campaign.period &&
      tile(
        "Spent, all time",
        money(total),
        lifetime === null ? "with no lifetime budget" : `of ${money(lifetime)}`,
        lifetime !== null && bar([total / lifetime, "accent"]),
      ),
    tile(
      `Impressions, ${recent.span}`,
      ifKept(count, impressions),
      campaign.byClick && `${plural(clicks, "click")}${rate}`,
    ),
    campaign.byClick && returnTile(campaign, recent),
  ];
}
