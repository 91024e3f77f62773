// Reads the end of a ledger at a bounded cost, however fast or large the campaign is.
import { get } from "../lib/api.js";

const FIRST_READ = 40;
const GROWTH = 8;
const LONGEST_READ = 2560;

/**
 * The last entries: enough to have `items` items, unless they lie too far back. A settlement or
 * a click comes after its item, so these entries have all that became of their items.
 */
export async function readTail(campaign, items) {
  // The first entry lists every buyer, so no limit may reach it.
  let limit = Math.min(FIRST_READ, campaign.sequence);
  let entries = [];
  while (limit > entries.length) {
    entries = await readLatest(campaign, limit);
    const hasEnough = entries.filter(({ type }) => type === "item").length >= items;
    if (hasEnough || entries.length < limit) break;
    limit = Math.min(limit * GROWTH, LONGEST_READ, entries.at(-1).position - 1);
  }
  return entries;
}

/** The service cuts a page short when its entries are large. */
async function readLatest({ path }, limit) {
  const entries = [];
  let query = { latest: true };
  while (query && entries.length < limit) {
    const page = await get(`${path}/ledger`, { ...query, limit: limit - entries.length });
    entries.push(...page.entries);
    query = page.next_cursor && { cursor: page.next_cursor };
  }
  return entries;
}
