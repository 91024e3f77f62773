// Pause or Resume, for a buyer or an ad.
import { button, say } from "./dom.js";
import { attempt } from "./forms.js";

/** `save(change)` makes the edit that the label promises, and `error` shows why it failed. */
export function pauseButton(id, error, save) {
  let isPaused = false;
  const element = button("Pause", attempt(error, () => save({ paused: !isPaused })));
  function show({ paused }) {
    isPaused = paused;
    say(element, paused ? "Resume" : "Pause");
    element.ariaLabel = `${element.textContent} ${id}`;
  }
  return { element, show };
}
