// Addresses such as #/campaigns/shop/report?by=day. They hold all that a bookmark needs.

/** "?a=1", without the parameters that are empty. */
export function queryText(query = {}) {
  const text = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value)));
  return text && `?${text}`;
}

const encode = (step) => encodeURIComponent(step).replaceAll("%3A", ":");

function decode(step) {
  try {
    return decodeURIComponent(step);
  } catch {
    return step; // typed by hand, with a bare %
  }
}

export const addressOf = (steps, query) => `#/${steps.map(encode).join("/")}${queryText(query)}`;

export function readAddress() {
  const [, path, query] = location.hash.match(/^#?([^?]*)(.*)$/);
  return {
    steps: path.split("/").filter(Boolean).map(decode),
    query: Object.fromEntries(new URLSearchParams(query)),
  };
}

export function goTo(steps) {
  location.hash = addressOf(steps);
}

/** Puts a page's filters in its address, without building the page again. */
export function rememberQuery(query) {
  history.replaceState(null, "", addressOf(readAddress().steps, query));
}
