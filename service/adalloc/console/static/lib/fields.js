// A form's fields. Each is named as the API names it, so that the service's errors find it.
import { h } from "./dom.js";

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

const described = new WeakMap();
let made = 0;

/** The fields in a form, each as `{ names, control, error, required, read(), isChanged() }`. */
export const fieldsIn = (form) =>
  [...form.querySelectorAll(".field:not([hidden])")].map((element) => described.get(element));

/** `also` has other names by which the service may call the field. */
export function field(name, label, control, { hint, also = [], required, read, isChanged }) {
  control.id = `field-${++made}`;
  const note = hint && h("p.note", { id: `${control.id}-hint` }, hint);
  const error = h("p.complaint", { id: `${control.id}-error`, role: "alert" });
  const caption = h("label", { for: control.id, id: `${control.id}-label` }, label);
  control.setAttribute("aria-labelledby", caption.id);
  control.setAttribute("aria-describedby", [error.id, note?.id].join(" ").trim());
  if (required) control.ariaRequired = true;
  const element = h("div.field", caption, control, error, note);
  described.set(element, { names: [name, ...also], control, error, required, read, isChanged });
  return element;
}

/** An empty field reads as undefined. An untouched one keeps what an input cannot hold. */
function typedField(name, label, control, options, parse, shown = options.value) {
  control.value = shown ?? "";
  const atFirst = control.value;
  const isChanged = () => control.value !== atFirst;
  function read() {
    if (control.validity.badInput) throw new Error(`${name}: finish it, or empty it.`);
    if (!control.value.trim()) return undefined;
    if (!isChanged()) return options.value;
    return parse(options.keepsSpaces ? control.value : control.value.trim());
  }
  return field(name, label, control, { ...options, read, isChanged });
}

export const input = (attributes) =>
  h("input", { dir: "auto", autocomplete: "off", spellcheck: "false", ...attributes });

/** What is not a plain number goes on as text, and the service says what is wrong with it. */
export const numberOf = (text) => (NUMBER.test(text) && isFinite(text) ? Number(text) : text);

export function textField(name, label, { type, placeholder, ...options } = {}) {
  return typedField(name, label, input({ type, placeholder }), options, String);
}

export function numberField(name, label, { placeholder, ...options } = {}) {
  return typedField(name, label, input({ inputmode: "decimal", placeholder }), options, numberOf);
}

export const dateField = (name, label, options) =>
  textField(name, label, { ...options, type: "date" });

export function linesField(name, label, { placeholder, rows = 3, ...options } = {}) {
  const { parse = linesOf, shown = options.value?.join("\n") } = options;
  const control = h("textarea", { dir: "auto", spellcheck: "false", rows, placeholder });
  return typedField(name, label, control, options, parse, shown);
}

export const linesOf = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

/** `choices` has pairs of a value and its label. */
export function choiceField(name, label, choices, options = {}) {
  const control = h("select", [...choices].map(([value, text]) => h("option", { value }, text)));
  const value = options.value ?? control.value;
  return typedField(name, label, control, { ...options, value }, String);
}

/** It stands in no form: `typed(text)` runs at each key. */
export function searchBox(label, value, typed) {
  const box = input({ type: "search", maxlength: 256, placeholder: label, "aria-label": label });
  box.value = value?.slice(0, 256) ?? "";
  box.addEventListener("input", () => typed(box.value));
  return box;
}
