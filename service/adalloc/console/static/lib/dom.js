// Building and updating elements. Strings only ever become text.
import { addressOf } from "./address.js";

// Controls and direction overrides could make one name pass for another, so they are spelt out.
const DISGUISES = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** `h("a.brand", { href }, "text", child)`. The attributes are optional; `on…` are listeners. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  return fill(element, content);
}

export function svg(tag, ...content) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), content);
}

function fill(element, content) {
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [attribute, value] of Object.entries(attributes)) {
    if (attribute.startsWith("on")) element.addEventListener(attribute.slice(2), value);
    else if (value === true) element.setAttribute(attribute, "");
    else if (value !== false && value !== undefined) element.setAttribute(attribute, value);
  }
  element.append(...content.flat(Infinity).filter(Boolean));
  return element;
}

export const button = (label, onclick, style = "") =>
  h(`button${style}`, { type: "button", onclick }, label);

/** One of many in a table. A screen reader also hears whose it is. */
export function rowButton(label, id, onclick) {
  return h("button", { type: "button", onclick, "aria-label": `${label} ${id}` }, label);
}

export const link = (steps, content, query) => h("a", { href: addressOf(steps, query) }, content);

/** A user's name for something. Neither its length nor its direction disturbs its neighbours. */
export function nameOf(text) {
  const shown = text.replace(DISGUISES, (it) => `\\u{${it.codePointAt(0).toString(16)}}`);
  return h("bdi.name", { title: shown }, shown);
}

export const card = (title, ...content) => toolCard(title, null, ...content);

/** A card with controls beside its title. */
export const toolCard = (title, tools, ...content) =>
  h(
    "section.card",
    { "aria-label": title },
    h("div.heading", h("h2", title), tools && h("div.actions", tools)),
    content,
  );

/** One figure. Its title says what period it covers. */
export const tile = (title, figure, ...notes) =>
  h(
    "section.card.tile",
    { "aria-label": title },
    h("h2", title),
    h("p.figure", figure),
    notes.map((note) => (typeof note === "string" ? h("p.note", note) : note)),
  );

/** Pairs of a label and its value. A pair that is false is left out. */
export const facts = (...pairs) =>
  h(
    "dl.facts",
    pairs.filter(Boolean).map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );

export const heading = (title, ...beside) =>
  h("div.heading", h("h1", { tabindex: -1 }, title), beside);

/** Stands where there is nothing to show yet. */
export const empty = (text, ...ways) => h("div.placeholder", h("p.note", text), ways);

export function setTitle(...parts) {
  document.title = [...parts, "adalloc"].join(" · ");
}

/** Leaves equal text alone, so that a selection survives and a screen reader stays quiet. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** As `say`, for elements that hold no controls but links. A link keeps the focus. */
export function redraw(parent, ...content) {
  const next = fill(parent.cloneNode(), content);
  if (next.isEqualNode(parent)) return;
  const focused = parent.querySelector("a:focus");
  parent.replaceChildren(...next.childNodes);
  if (!focused) return;
  const links = [...parent.querySelectorAll("a")];
  links.find(({ href }) => href === focused.href)?.focus({ preventScroll: true });
}

/** Segments are `[part of the whole, style]`. The figures always stand beside it as text. */
export function bar(...segments) {
  const pieces = segments.map(([part, style]) => {
    const piece = h(`span.${style}`);
    piece.style.width = `${100 * Math.min(1, part || 0)}%`;
    return piece;
  });
  return h("div.bar", { "aria-hidden": "true" }, pieces);
}
