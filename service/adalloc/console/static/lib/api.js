// Calls to /v1, with the key. Addresses are relative, so a proxy may put us under a prefix.
import { queryText } from "./address.js";

const TIMEOUT_MS = 20_000;
const KEY_SLOT = "adalloc-key";

let key = "";
try {
  key = sessionStorage.getItem(KEY_SLOT) ?? "";
} catch {
  // Storage is blocked, so the key lasts until a reload.
}

/** Fires when the key is `refused` or `changed`, and when its role is `learned`. */
export const keyEvents = new EventTarget();
export const storedKey = () => key;

export function storeKey(text) {
  key = text;
  try {
    if (key) sessionStorage.setItem(KEY_SLOT, key);
    else sessionStorage.removeItem(KEY_SLOT);
  } catch {
    // As above.
  }
}

/** The console takes care of ids, so advice about them would only puzzle its user. */
const forPeople = (detail) => detail.replace(/Send the request again: .*/, "It is safe to try again.");

/** A refusal. `kind` ends the problem's type, or is "unreachable" if adalloc did not answer. */
export class Problem extends Error {
  constructor(status, answer) {
    const ours = typeof answer?.type === "string" && answer.type.startsWith("urn:adalloc:");
    const advice = status === 403 && key ? " Choose “Change key” to use one that may do this." : "";
    super(ours ? forPeople(answer.detail) + advice : "The service is not answering.");
    this.status = status;
    this.kind = ours ? answer.type.split(":").at(-1) : "unreachable";
  }
}

/** Resolves to the answer's status and document. `path` follows /v1/. */
export async function send(method, path, { query = {}, body } = {}) {
  const offered = key;
  const headers = { "Content-Type": "application/json" };
  if (offered) headers.Authorization = `Bearer ${offered}`;
  let response, answer;
  try {
    response = await fetch(`v1/${path}${queryText(query)}`, {
      method,
      headers,
      body: JSON.stringify(body),
      cache: "no-store",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    answer = response.status === 204 ? null : await response.json();
  } catch {
    throw new Problem(0);
  }
  if (response.ok) return { status: response.status, answer };
  if (response.status === 401 && offered === key) keyEvents.dispatchEvent(new Event("refused"));
  throw new Problem(response.status, answer);
}

export const get = async (path, query) => (await send("GET", path, { query })).answer;

/** The last answer of a list, with all its pages' `field`. It stops early once it has `most`. */
export async function getAll(path, field, query, most = Infinity) {
  const all = [];
  let page;
  do {
    const limit = most < Infinity ? most - all.length : query.limit;
    page = await get(path, { ...query, limit, cursor: page?.next_cursor ?? query.cursor });
    all.push(...page[field]);
  } while (page.next_cursor && all.length < most);
  return { ...page, [field]: all };
}

/** An id that makes a repeated request count once. */
export function newId() {
  const words = crypto.getRandomValues(new Uint32Array(2)); // randomUUID needs HTTPS
  return `console-${[...words].map((word) => word.toString(36)).join("")}`;
}
