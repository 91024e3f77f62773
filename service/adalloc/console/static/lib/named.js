// Creating and deleting what has a name in a path: a campaign or a packing.
import { send } from "./api.js";
import { h } from "./dom.js";
import { textField } from "./fields.js";
import { openDialog } from "./forms.js";

export const isName = (text) => /^\w[\w.:~-]{0,127}$/.test(text);

export const nameField = () =>
  textField("name", "Name", { required: true, hint: "Letters, digits and _ . : ~ -" });

/** The service cannot judge this field, since a bad name would lead to another path. */
export function checkName(name) {
  if (isName(name)) return;
  throw new Error("name: use up to 128 of A-Z a-z 0-9 _ . : ~ -, starting with a letter or digit.");
}

export async function create(path, body) {
  await send("PUT", path, { body }).catch((problem) => {
    throw problem.kind === "conflict" ? new Error(`name: ${problem.message}`) : problem;
  });
}

/** Asks for the name of a campaign or packing before `action` deletes it. */
export function confirmDelete(noun, name, contents, action) {
  openDialog({
    title: `Delete this ${noun}`,
    content: [
      h("p", "This deletes ", h("strong", name), ` with ${contents}, for good.`),
      textField("typed", "Type its name to confirm", { required: true }),
    ],
    confirm: "Delete for good",
    style: ".danger",
    async action({ typed }) {
      if (typed !== name) throw new Error(`typed: that is not this ${noun}’s name.`);
      await action();
    },
  });
}
