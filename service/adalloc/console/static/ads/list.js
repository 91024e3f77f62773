// A campaign's stored ads, or one buyer's.
import { mayEdit } from "../lib/access.js";
import { rememberQuery } from "../lib/address.js";
import { get } from "../lib/api.js";
import { button, empty, h, link, nameOf, rowButton, say, toolCard } from "../lib/dom.js";
import { searchBox } from "../lib/fields.js";
import { count, NONE, percent, plural } from "../lib/format.js";
import { errorLine } from "../lib/forms.js";
import { pauseButton } from "../lib/pause.js";
import { liveTable, pager } from "../lib/table.js";
import { addAd, changeAd, editAd, removeAd } from "./edit.js";

const PAGE_SIZE = 25;
const MOST_TERMS = 3;
const NO_ADS = "No ads yet. An ad is a standing bid on a product, keywords or categories.";

export const adsView = (campaign, { find }) => adsCard(campaign, { find });

export function adsCard(campaign, { buyer, find }) {
  const columns = [
    ["Ad", ".ad"],
    !buyer && ["Buyer", ".wide"],
    ["Matches", ".wide"],
    ["Bid", ".number"],
    ["Shown, all time", ".number.wide"],
    campaign.byClick && ["Clicks, all time", ".number.wide"],
    campaign.byClick && ["Learned click rate", ".number.wide"],
    mayEdit() && ["Change", ".edit"],
  ];
  const [error, none, footnote] = [errorLine(), empty(""), h("p.note.foot")];
  const search = searchBox("Find an ad by its whole id", find, (text) => {
    rememberQuery({ find: text });
    pages.restart();
  });
  const rows = liveTable(columns, adRow);
  const pages = pager(read, show);
  let all = null;

  function read(cursor) {
    return get(`${campaign.path}/ads`, { buyer, id: search.value, limit: PAGE_SIZE, cursor });
  }

  function show({ ads, next_cursor: more }, isFirst) {
    all = isFirst && !more ? ads : null;
    rows.show(ads);
    none.hidden = ads.length > 0;
    say(none.firstChild, search.value ? "No ad has that id." : NO_ADS);
    if (!buyer) say(footnote, campaign.ad_count ? `${plural(campaign.ad_count, "ad")} in all.` : "");
  }

  function adRow(id) {
    let ad;
    const pause = pauseButton(id, error, (change) => changeAd(campaign, id, change));
    const controls = h(
      "div.actions",
      rowButton("Edit", id, () => editAd(campaign, ad)),
      pause.element,
      rowButton("Remove", id, () => removeAd(campaign, id)),
    );
    return (latest) => {
      ad = latest;
      pause.show(ad);
      return [
        [
          nameOf(id),
          adTag(campaign, ad),
          ad.product && h("p.note", nameOf(ad.product)),
          h("div.narrow", !buyer && campaign.buyerLink(ad.buyer), results(campaign, ad)),
        ],
        campaign.buyerLink(ad.buyer),
        matches(ad),
        campaign.exact(ad.bid),
        count(ad.impressions),
        count(ad.clicks),
        percent(ad.rate),
        controls,
      ];
    };
  }

  const tools = [
    campaign.ad_count && link(campaign.steps("report"), "Spend by ad", { by: "ad", buyer }),
    mayEdit() && button("Add ad", () => addAd(campaign, buyer), buyer ? "" : ".primary"),
  ];
  const parts = [!buyer && search, rows.element, error, none, pages.element, footnote];
  return { element: toolCard("Ads", tools, parts), refresh: pages.refresh, all: () => all };
}

function adTag({ floor }, { paused, bid }) {
  if (paused) return h("span.tag.muted", "Paused");
  return bid < floor && h("span.tag.warn", "Under the floor");
}

/** For a phone, which has no room for these columns. */
function results({ byClick }, { impressions, clicks }) {
  return h("p.note", `All time: ${count(impressions)} shown`, byClick && `, ${plural(clicks, "click")}`);
}

function matches({ keywords, categories }) {
  const line = (label, terms) =>
    terms.length &&
    h(
      "p",
      label && h("span.note", label),
      terms.slice(0, MOST_TERMS).map((term, at) => [at > 0 && ", ", nameOf(term)]),
      terms.length > MOST_TERMS && h("span.note", ` +${terms.length - MOST_TERMS}`),
    );
  return keywords.length + categories.length ? [line("", keywords), line("in ", categories)] : NONE;
}
