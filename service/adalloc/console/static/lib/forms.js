// Forms and dialogs. The service judges what is typed, and its words go beside the field.
import { complaintsIn } from "./complaints.js";
import { button, h, say } from "./dom.js";
import { fieldsIn } from "./fields.js";

export const errorLine = () => h("p.error", { role: "alert" });

/** A listener that runs `action` one call at a time, and hands a failure to `failed`. */
function oneAtATime(action, failed) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      await action();
    } catch (failure) {
      failed(failure);
    } finally {
      busy = false;
    }
  };
}

/** The listener of a button that stands in no form. `error` shows why it failed. */
export function attempt(error, action) {
  function failed(failure) {
    say(error, failure.message);
    error.scrollIntoView({ block: "nearest" });
  }
  return oneAtATime(() => (say(error, ""), action()), failed);
}

/** `action(values, changes)` gets every field's value by name, and those that the user changed. */
export function form({ content, confirm, action, style = ".primary", others }) {
  async function submit() {
    withdrawComplaints(element);
    const fields = fieldsIn(element);
    const missing = fields.filter((field) => field.required && field.read() === undefined);
    if (missing.length) {
      throw new Error(missing.map(({ names }) => `${names[0]}: this is required.`).join(" "));
    }
    const valuesOf = (some) => Object.fromEntries(some.map((it) => [it.names[0], it.read()]));
    await action(valuesOf(fields), valuesOf(fields.filter((field) => field.isChanged())));
  }
  const element = h(
    "form",
    { novalidate: true, onsubmit: oneAtATime(submit, (failure) => complain(element, failure)) },
    content,
    errorLine(),
    h("div.actions", h(`button${style}`, confirm), others),
  );
  return element;
}

export function complain(form, failure) {
  withdrawComplaints(form);
  for (const [field, text] of complaintsIn(failure, fieldsIn(form))) {
    const line = field?.error ?? form.querySelector(".error");
    say(line, `${line.textContent} ${text}`.trim());
    if (field) field.control.ariaInvalid = true;
    line.closest("details")?.setAttribute("open", "");
  }
  const first = form.querySelector("[aria-invalid]");
  if (first) (first.querySelector("input") ?? first).focus();
  else form.querySelector(".error").scrollIntoView({ block: "nearest" });
}

function withdrawComplaints(form) {
  for (const line of form.querySelectorAll("[role=alert]")) say(line, "");
  for (const control of form.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
}

/** A PATCH of these changes. A field that was emptied goes in `clear`. */
export function patchOf(changes) {
  const clear = Object.keys(changes).filter((name) => changes[name] === undefined);
  return clear.length ? { ...changes, clear } : changes;
}

/** A modal form. It closes once `action` succeeds, and otherwise keeps what was typed. */
export function openDialog({ title, action, ...options }) {
  const close = () => dialog.close();
  async function submit(...values) {
    await action(...values);
    close();
  }
  const dialog = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    h("h2", title),
    form({ ...options, action: submit, others: button("Cancel", close) }),
  );
  document.body.append(dialog);
  dialog.showModal();
  document.activeElement.select?.();
}
