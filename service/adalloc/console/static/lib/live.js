// Keeps the page fresh, and says so when it cannot.
import { Problem } from "./api.js";
import { h, say } from "./dom.js";

const REFRESH_MS = 1000;
const RECOVERY = "The figures may be out of date. This page recovers by itself.";
const OUTAGES = new Map([
  ["unreachable", `The service is not answering. ${RECOVERY}`],
  ["store-unavailable", `The store is down, so no items are being decided. ${RECOVERY}`],
  ["unauthorized", ""], // the key form says it
]);

export const outageBanner = h("p.error", { role: "alert" });
export const statusLight = h("span.status", "Connecting");

let wake = () => {};
let isAsked = false;

export function refreshNow() {
  isAsked = true;
  wake();
}
document.addEventListener("visibilitychange", refreshNow);

/**
 * Runs `refresh(asked)` one call at a time until `signal` aborts, and rests while the tab is
 * hidden. `asked` is true after `refreshNow` or a failure, when nothing may be skipped as fresh.
 */
export async function keepFresh(signal, refresh) {
  let failure;
  while (!signal.aborted) {
    const woken = new Promise((resolve) => (wake = resolve));
    const asked = isAsked || Boolean(failure);
    [isAsked, failure] = [false, undefined];
    try {
      await refresh(asked);
    } catch (error) {
      failure = error;
      if (!(error instanceof Problem)) reportError(error);
    }
    if (signal.aborted) return;
    report(failure);
    const resting = document.hidden || failure?.status === 401;
    await (resting ? woken : Promise.race([woken, sleep(REFRESH_MS)]));
  }
}

/** As `Promise.all`, but no read outlives a failed refresh and overtakes the next one. */
export async function together(...reads) {
  await Promise.allSettled(reads);
  return Promise.all(reads);
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function report(failure) {
  const locked = failure?.status === 401 || failure?.status === 403;
  say(outageBanner, failure ? (OUTAGES.get(failure.kind) ?? failure.message) : "");
  say(statusLight, locked ? "Locked" : failure ? "Reconnecting" : "Live");
  document.body.dataset.link = locked ? "locked" : failure ? "down" : "live";
}
