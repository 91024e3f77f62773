// Shows the page that the address names. A page is `{ element, refresh(asked) }`.
import { campaignPage } from "./campaign/page.js";
import { homePage } from "./home/page.js";
import { keyButton, keyForm, roleTag } from "./key.js";
import { learnAccess } from "./lib/access.js";
import { readAddress } from "./lib/address.js";
import { keyEvents } from "./lib/api.js";
import { empty, h, heading, link, setTitle } from "./lib/dom.js";
import { keepFresh, outageBanner, statusLight } from "./lib/live.js";
import { isName } from "./lib/named.js";
import { packingsPage } from "./packings/list.js";
import { packingPage } from "./packings/page.js";
import { sampleBar } from "./samples/player.js";

const main = document.querySelector("main");
let visit;

function pageAt({ steps: [section = "campaigns", name, ...rest], query }) {
  for (const each of document.querySelectorAll("[data-section]")) {
    each.ariaCurrent = each.dataset.section === section ? "true" : null;
  }
  if (section === "campaigns" && !name) return homePage();
  if (section === "campaigns" && isName(name)) return campaignPage(name, rest, query);
  if (section === "packings" && !name) return packingsPage();
  if (section === "packings" && isName(name)) return packingPage(name);
  setTitle("Not found");
  const lost = empty("There is no page at this address.", link([], "Go to the campaigns"));
  return { element: h("div.page", heading("Not found"), lost), refresh() {} };
}

function show({ moveFocus }) {
  visit?.abort();
  const { signal } = (visit = new AbortController());
  document.querySelector("dialog")?.close();
  main.ariaBusy = true;
  let page;
  keepFresh(signal, async (asked) => {
    if (page) return page.refresh(asked);
    await learnAccess();
    if (signal.aborted) return;
    page = pageAt(readAddress());
    try {
      await page.refresh(true);
    } finally {
      // The page before stays until this one has its figures, so that nothing flickers.
      if (!signal.aborted) arrive(page, moveFocus);
    }
  });
}

function arrive(page, moveFocus) {
  main.replaceChildren(page.element);
  main.ariaBusy = null;
  if (!moveFocus) return;
  scrollTo(0, 0);
  // From the current tab, the next tab and the page's own controls are both near.
  (main.querySelector(".tabs [aria-current=page]") ?? main.querySelector("h1")).focus();
}

document.querySelector(".top").append(roleTag, keyButton, statusLight);
document.querySelector("#notices").append(outageBanner, keyForm, sampleBar);
addEventListener("hashchange", () => show({ moveFocus: true }));
keyEvents.addEventListener("changed", () => {
  main.replaceChildren(); // its controls were made for the other key
  show({ moveFocus: true });
});
show({ moveFocus: false });
