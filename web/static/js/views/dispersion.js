// The dispersion curve of any method, why points are not valid, and the numbers.

import { curvePlot, showCurve, twoSigma } from "../curve.js";
import { card, choice, el, fill, heading, table } from "../dom.js";
import { band, figures, fixed, words } from "../format.js";
import { reasonText } from "../survey.js";

export const title = "Dispersion";

export function open(redraw) {
  const method = choice("Method", redraw);
  const plot = curvePlot(500);
  const reasons = el("ul", { class: "findings" });
  const why = card("Why points are not valid", reasons);
  const numbers = el("div");
  const values = card(null, el("details", {}, el("summary", {}, "Every point"), numbers));
  return {
    elements: [
      heading(title, method.element),
      el("div", { class: "split" }, card(null, plot.element), why),
      values,
    ],
    source: () => "api/results/curves",
    draw(state, curves) {
      const name = (key) => [key, key === "combined" ? "Combined" : key.toUpperCase()];
      method.offer(Object.keys(curves ?? {}).map(name), "combined");
      const points = curves?.[method.value] ?? state.overview.curve;
      const runs = invalidRuns(points);
      why.hidden = !runs.size;
      values.hidden = !points.length;
      const item = ([code, spans]) => el("li", {}, el("b", {}, spans.map(spanText).join(", ")), el("p", {}, reasonText(state, code)));
      fill(reasons, [...runs].map(item));
      fill(numbers, table(["Frequency (Hz)", "Velocity (m/s)", "±2σ (m/s)", "State"], points.map(row), [0, 1, 2]));
      showCurve(plot, state, points);
    },
  };
}

const spanText = ([low, high]) => (low === high ? `${figures(low)} Hz` : band([low, high]));

const row = (point) => [
  fixed(point.frequency_hz, 2),
  fixed(point.velocity_m_s, 1),
  fixed(twoSigma(point), 1),
  point.valid ? "✓ valid" : `✕ ${words(point.reason)}`,
];

/** For each reason, the spans of neighbouring frequencies that it rules out. */
function invalidRuns(points) {
  const runs = new Map();
  points.forEach(({ valid, reason, frequency_hz }, i) => {
    if (valid) return;
    const spans = runs.get(reason) ?? runs.set(reason, []).get(reason);
    if (spans.length && points[i - 1].reason === reason) spans.at(-1)[1] = frequency_hz;
    else spans.push([frequency_hz, frequency_hz]);
  });
  return runs;
}
