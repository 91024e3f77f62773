// Takes a refusal apart by field. The service writes "buyers.acme.budget: why. floor: why."
import { sentence } from "./format.js";

const STEP = String.raw`[\p{ID_Continue}]+|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const PATH = new RegExp(String.raw`(?<=^|\. )((?:${STEP})(?:\.(?:${STEP}))*): `, "gu");
// The step after one of these is a user's id, which may well be "budget".
const KEYED_BY_ID = new Set(["buyers", "ads", "bids", "resources", "segments", "demands"]);
const ADVICE_FOR_PROGRAMS = / Add it with PATCH …[^.]*\./;

/** Pairs of a field and what is wrong with it. The field is null for the form as a whole. */
export function complaintsIn({ message, kind }, fields) {
  const named = (name) => fields.find(({ names }) => names.includes(name));
  const text = message.replace(ADVICE_FOR_PROGRAMS, "");
  const starts = [...text.matchAll(PATH)].flatMap(({ 0: prefix, 1: path, index }) => {
    const steps = path.match(new RegExp(STEP, "gu"));
    const [id] = KEYED_BY_ID.has(steps[0]) ? steps.splice(1, 1) : [];
    if (id && steps.length === 1) steps.push("id"); // the fault is in the id itself
    if (kind === "unknown-buyer") steps.push("buyer");
    const field = steps.map(named).findLast(Boolean);
    // A field with many rows has to say which of them is meant.
    const subject = id && field?.names.includes(steps[0]) ? `${id}: ` : "";
    return field ? [{ field, index, subject, cause: index + prefix.length }] : [];
  });
  const complaints = starts.map(({ field, subject, cause }, at) => {
    const words = text.slice(cause, starts[at + 1]?.index).trim();
    return [field, subject ? subject + words : sentence(words)];
  });
  const rest = text.slice(0, starts[0]?.index).trim();
  return rest ? [[null, sentence(rest.replace(/^(ads|buyers): /, ""))], ...complaints] : complaints;
}
