// Plays a sample into a campaign of its own, on a test clock, in a minute.
// A sample is `{ name, terms, steps, progress(step), play(step, call) }`.
import { goTo } from "../lib/address.js";
import { send } from "../lib/api.js";
import { bar, button, h, redraw, say } from "../lib/dom.js";
import { refreshNow, sleep } from "../lib/live.js";

const DURATION_MS = 60_000;
const MOST_COPIES = 100;

let current = null;

const text = h("div.stack");
const control = button("Stop", () => {
  if (current) stopSample(current.name);
  else sampleBar.hidden = true;
});
export const sampleBar = h("section.sample", { hidden: true, "aria-label": "Sample" }, text, control);

export async function playSample(sample) {
  current = { sample, name: await newCampaign(sample), step: 0 };
  goTo(["campaigns", current.name]);
  play(current);
}

/** Stops the sample if it feeds this campaign. */
export function stopSample(name) {
  if (current?.name === name) current = null;
}

/** A sample must never charge a campaign that was already there. */
async function newCampaign({ name: stem, terms }) {
  for (let number = 1; number <= MOST_COPIES; number++) {
    const name = number === 1 ? stem : `${stem}-${number}`;
    try {
      if ((await send("PUT", `campaigns/${name}`, { body: terms })).status === 201) return name;
    } catch (problem) {
      if (problem.kind !== "conflict") throw problem;
    }
  }
  throw new Error(`Every name for this sample is taken. Delete ${stem} first.`);
}

async function play(run) {
  const { sample, name } = run;
  const started = Date.now();
  const call = async (method, route, body) =>
    (await send(method, `campaigns/${name}/${route}`, { body })).answer;
  let cause = "";
  try {
    while (current === run && run.step < sample.steps) {
      report(run, "Playing", "");
      await sample.play(run.step, call);
      run.step++;
      const early = started + (run.step * DURATION_MS) / sample.steps - Date.now();
      if (early > 0) await sleep(early);
    }
  } catch (problem) {
    cause = problem.message;
  }
  if (current === run) current = null;
  if (current) return; // a newer sample has the bar
  report(run, run.step < sample.steps ? "Stopped" : "Finished", cause);
  refreshNow();
}

function report({ sample, name, step }, verb, cause) {
  const words = h("p", `${verb} `, h("strong", name), `: ${sample.progress(step)}. ${cause}`);
  redraw(text, words, bar([step / sample.steps, "accent"]));
  say(control, current ? "Stop" : "Dismiss");
  sampleBar.hidden = false;
}
