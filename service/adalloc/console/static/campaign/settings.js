// A campaign's settings, its test clock, and its deletion.
import { mayEdit } from "../lib/access.js";
import { goTo } from "../lib/address.js";
import { send } from "../lib/api.js";
import { DAY_MS, fullTime, HOUR_MS } from "../lib/calendar.js";
import { button, facts, h, redraw, say, toolCard } from "../lib/dom.js";
import { choiceField, linesField, numberField, numberOf, textField } from "../lib/fields.js";
import { duration, plural } from "../lib/format.js";
import { attempt, errorLine, openDialog, patchOf } from "../lib/forms.js";
import { refreshNow } from "../lib/live.js";
import { confirmDelete } from "../lib/named.js";
import { stopSample } from "../samples/player.js";
import { POLICIES } from "./model.js";

const UNKNOWN_BUYERS = new Map([
  ["refuse", "Refuse item"],
  ["drop", "Drop bids"],
]);

export function settingsView(campaign) {
  const [changeable, fixed] = [h("div"), h("div")];
  const clock = campaign.clock && clockCard(campaign);
  const edit = mayEdit() && button("Edit settings", () => editSettings(campaign), ".primary");
  const remove = mayEdit() && button("Delete campaign", () => deleteCampaign(campaign));

  function refresh() {
    redraw(changeable, changeableFacts(campaign));
    redraw(fixed, fixedFacts(campaign));
    if (clock) clock.refresh();
  }

  const cards = [toolCard("Settings", edit, changeable), toolCard("Fixed terms", remove, fixed)];
  return { element: h("div.page", h("div.columns", cards), clock?.element), refresh };
}

function policyFacts(campaign) {
  return [["Policy", "policy"], ["eta", "eta"], ["r_max", "r_max"]].map(([label, name]) => {
    const next = campaign.pending?.[name];
    return [label, [String(campaign[name]), next && h("span.tag.warn", `${next} from midnight`)]];
  });
}

function changeableFacts(campaign) {
  const { floor, period, hold_seconds: hold } = campaign;
  return facts(
    ["Floor", floor ? campaign.exact(floor) : "None"],
    ["Currency", campaign.currency ?? "Not given"],
    ["Unknown buyers", UNKNOWN_BUYERS.get(campaign.unknown_buyers)],
    hold && ["Holds last", duration(hold)],
    campaign.byClick && ["A click usually takes", duration(campaign.click_delay)],
    period && ["Traffic by hour", period.traffic ? "Given" : "Learned"],
    ...(period ? policyFacts(campaign) : []),
  );
}

function fixedFacts(campaign) {
  const { period, byClick } = campaign;
  return facts(
    ["Budgets", period ? `Renew at midnight, ${campaign.zone}` : "Do not renew"],
    ...(period ? [] : policyFacts(campaign)),
    ["Billed by", byClick ? "The click" : "The impression"],
    ["Price", campaign.pricing === "second" ? "Second price" : "The bid"],
    ["Delivery", campaign.delivery === "whole" ? "One winner" : "Buyers may share an item"],
    byClick && ["A click counts for", duration(campaign.click_window)],
    byClick && ["A click earns orders for", plural(campaign.attribution_days, "day")],
    campaign.has_plan && ["Predictions", "From a stored plan"],
    ["Created", fullTime(campaign.created_at, campaign.zone)],
  );
}

function editSettings(campaign) {
  const settings = { ...campaign, ...campaign.pending };
  const now = (name, more) => ({ value: settings[name], ...more });
  const needed = (name) => now(name, { required: true });
  const traffic = campaign.period?.traffic;
  const content = [
    h(
      "div.pair",
      numberField("floor", "Floor", now("floor", { hint: "Lower bids are dropped." })),
      choiceField("unknown_buyers", "Unknown buyers", UNKNOWN_BUYERS, now("unknown_buyers")),
    ),
    !campaign.currency && textField("currency", "Currency", { hint: "Such as EUR. It is set once." }),
    campaign.hold_seconds && numberField("hold_seconds", "Holds last (s)", needed("hold_seconds")),
    campaign.byClick &&
      numberField("click_delay", "A click usually takes (s)", needed("click_delay")),
    campaign.period && [
      linesField("period.traffic", "Traffic by hour", {
        value: traffic,
        shown: traffic?.join(" "),
        parse: (text) => text.split(/,?\s+/).map(numberOf),
        also: ["traffic"],
        rows: 2,
        hint: "24 weights from midnight, with spaces. If empty, it is learned.",
      }),
      choiceField("policy", "Policy", POLICIES, now("policy", { also: ["billing", "pricing"] })),
      h("div.pair", ["eta", "r_max"].map((name) => numberField(name, name, needed(name)))),
      h("p.note", "The policy, eta and r_max change at the next midnight."),
    ],
  ];
  async function action(_, changes) {
    const { "period.traffic": traffic, ...body } = patchOf(changes);
    await send("PATCH", campaign.path, { body: { ...body, period: traffic && { traffic } } });
    refreshNow();
  }
  openDialog({ title: "Edit settings", content, confirm: "Save", action });
}

function clockCard(campaign) {
  const [reading, error] = [h("p"), errorLine()];
  const forward = (label, ms) => button(label, attempt(error, () => move(ms)));

  async function move(ms) {
    const body = { time: new Date(campaign.now + ms).toISOString() };
    Object.assign(campaign, (await send("PUT", `${campaign.path}/clock`, { body })).answer);
    refreshNow();
  }

  const tools = mayEdit() && [forward("Forward an hour", HOUR_MS), forward("Forward a day", DAY_MS)];
  const time = () => `${fullTime(campaign.clock, campaign.zone)}, ${campaign.zone}`;
  return {
    element: toolCard("Test clock", tools, reading, error),
    refresh: () => say(reading, `It stands at ${time()}, and only moves forward.`),
  };
}

function deleteCampaign({ id, path }) {
  confirmDelete("campaign", id, "its buyers, reports and ledger", async () => {
    stopSample(id);
    await send("DELETE", path);
    goTo([]);
  });
}
