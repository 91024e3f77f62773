// Charts. Marks are drawn one unit to a step and one unit high, then stretched. Labels are not.
import { h, svg } from "./dom.js";
import { brief } from "./format.js";

const FINEST_TICK = 1e-6;
const MOST_LABELS = 5;

/** Steps are `{ label, value, tip }`. `summary` is what a screen reader says. */
export function barChart(steps, summary) {
  const scale = scaleFor(steps.map(({ value }) => value));
  const bars = steps.map(({ value }, at) => {
    const y = scale.y(value);
    return svg("rect", { class: "column", x: at + 0.12, width: 0.76, y, height: 1 - y });
  });
  return plot(steps, scale, bars, summary, 0.5);
}

/** Steps are `{ label, tip }`. Lines are `{ name, style, points }`, with points of `[step, value]`. */
export function lineChart(steps, lines, summary) {
  const scale = scaleFor(lines.flatMap(({ points }) => points.map(([, value]) => value)));
  const marks = lines.map(({ style, points }) => {
    const path = points.map(([x, value]) => `${x},${scale.y(value)}`).join(" ");
    const area = svg("polygon", { class: "area", points: `0,1 ${path} ${points.at(-1)[0]},1` });
    return [style === "solid" && area, svg("polyline", { class: `line ${style}`, points: path })];
  });
  const legend = lines.map(({ name, style }) => h(`span.${style}`, name));
  return [plot(steps, scale, marks, summary, 0), h("p.note.legend", legend)];
}

function plot(steps, { ticks, y }, marks, summary, labelOffset) {
  const width = steps.length;
  const rules = ticks.map((at) => svg("line", { class: "rule", x2: width, y1: y(at), y2: y(at) }));
  const targets = steps.map(({ tip }, x) =>
    svg("rect", { class: "target", x, width: 1, height: 1 }, svg("title", tip)),
  );
  const every = width > 20 && width < 30 ? 6 : Math.ceil(width / MOST_LABELS);
  const labels = steps.flatMap(({ label }, at) => {
    if (at % every || (at + 0.5) / width > 0.94) return [];
    const text = h("span", label);
    text.style.left = `${(100 * (at + labelOffset)) / width}%`;
    return [text];
  });
  const frame = { viewBox: `0 0 ${width} 1`, preserveAspectRatio: "none", "aria-hidden": "true" };
  return h(
    "div.chart",
    { role: "img", "aria-label": summary },
    h("div.y", ticks.toReversed().map((tick) => h("span", brief(tick)))),
    svg("svg", frame, rules, marks, targets),
    h("div.x", labels),
  );
}

/** Round ticks from 0 that take in every value. */
function scaleFor(values) {
  const highest = Math.max(...values) || 1;
  const rough = Math.max(FINEST_TICK, highest / 4);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
  const gaps = Math.max(1, Math.ceil(highest / gap - 1e-9));
  return {
    ticks: Array.from({ length: gaps + 1 }, (_, at) => at * gap),
    y: (value) => Math.max(0, 1 - value / gap / gaps),
  };
}
