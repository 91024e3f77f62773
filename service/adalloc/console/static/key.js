// Asks for the API key when the service wants one.
import { mayEdit } from "./lib/access.js";
import { keyEvents, storedKey, storeKey } from "./lib/api.js";
import { button, h } from "./lib/dom.js";
import { textField } from "./lib/fields.js";
import { complain, form } from "./lib/forms.js";

const field = textField("key", "API key", { type: "password", required: true });
const forget = button("Forget the key", () => {
  storeKey("");
  location.reload();
});
const entry = form({ content: field, confirm: "Use this key", others: forget, action: useKey });

export const roleTag = h("span.tag", { hidden: true }, "Read only");
export const keyButton = button("Change key", () => setOpen(keyForm.hidden));
export const keyForm = h(
  "section.card.key",
  h("h2", "This service needs a key"),
  h("p.note", "Enter its ADALLOC_API_KEY, or a key you were given. It is kept for this tab only."),
  entry,
);

function useKey({ key }) {
  if (!/^[ -~]+$/.test(key)) throw new Error("key: a key has only printable ASCII characters.");
  storeKey(key);
  entry.reset();
  setOpen(false);
  keyEvents.dispatchEvent(new Event("changed"));
}

function setOpen(open) {
  keyForm.hidden = !open;
  keyButton.hidden = forget.hidden = !storedKey();
  roleTag.hidden ||= !storedKey();
  if (open) field.querySelector("input").focus();
}

keyEvents.addEventListener("refused", () => {
  const wasWrong = Boolean(storedKey());
  storeKey("");
  if (keyForm.hidden) setOpen(true);
  if (wasWrong) complain(entry, new Error("key: the service does not accept that key."));
});
keyEvents.addEventListener("learned", () => (roleTag.hidden = mayEdit()));
setOpen(false);
