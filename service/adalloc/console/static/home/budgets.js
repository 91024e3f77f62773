// Pasted buyers and budgets. The service reads them, as it would read a file.
import { send } from "../lib/api.js";

/** Resolves to the body that creates the campaign, and to what the user should check first. */
export async function readPasted(name, text, terms) {
  const reading = send("PUT", `campaigns/${name}/pasted-budgets`, { body: { text } });
  const { answer } = await reading.catch((problem) => {
    if (problem.kind !== "invalid-request") throw problem;
    throw new Error(`buyers: ${problem.message.replace(/^Buyers and budgets: /, "")}`);
  });
  const body = { ...terms, ...answer.settings, buyers: answer.buyers };
  const warnings = [...answer.warnings];
  const settings = Object.keys(answer.settings);
  if (settings.length) warnings.push(`the text’s ${settings.join(", ")} will override this form.`);
  if (answer.daily && !body.period) {
    warnings.push("the budgets are daily, but will not renew unless you give a time zone.");
  } else if (answer.daily === false && body.period) {
    warnings.push("the budgets are for longer than a day, but will renew every day.");
  }
  return { body, warnings };
}
