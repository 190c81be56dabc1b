// The first screen: is everything recording, is the data good, and what has it given so far.

import { curvePlot, showCurve } from "../curve.js";
import { answer, card, el, facts, fill, findingList, note } from "../dom.js";
import { band, count, duration } from "../format.js";
import { allStations, currentLayout, huddleAnswer } from "../survey.js";

export const title = "Overview";

export function open() {
  const answers = el("div", { class: "answers" });
  const findings = el("div");
  const layouts = el("div");
  const plot = curvePlot(440);
  const side = el("div", { class: "stack" }, card("Findings", findings), card("Layouts", layouts));
  return {
    elements: [answers, el("div", { class: "split" }, card("Dispersion curve", plot.element), side)],
    draw(state) {
      const { overview } = state;
      fill(
        answers,
        answer("Stations", recordingAnswer(state), "#stations"),
        answer("Data", qualityAnswer(state), "#stations"),
        answer("Huddle", huddleAnswer(state, { brief: true }), "#huddle"),
        answer("Curve", curveAnswer(state), "#dispersion"),
      );
      fill(findings, overview.findings.length ? findingList(overview.findings) : note("Nothing to report."));
      const row = ({ id, name, duration_s }) => [id === overview.layout ? el("b", {}, name) : name, duration(duration_s)];
      fill(layouts, overview.layouts.length ? facts(overview.layouts.map(row)) : note("None yet."));
      showCurve(plot, state, overview.curve);
    },
  };
}

function recordingAnswer(state) {
  const { node } = state.status;
  const stations = allStations(state);
  const silent = stations.filter(({ live }) => live?.state !== "recording");
  if (node.finished) return ["good", "Finished", `The recording of ${count(stations.length, "station")} has ended.`];
  if (!node.broker.connected) return ["bad", "No broker", node.waiting_for ?? `Trying to reach ${node.broker.url}.`];
  if (!stations.length) return ["idle", "Waiting", node.waiting_for ?? "No station has connected yet."];
  const word = `${stations.length - silent.length} of ${stations.length} recording`;
  if (!silent.length) return ["good", word, "Samples are arriving."];
  const tone = silent.some(({ live }) => live?.state === "stale") ? "bad" : "warn";
  return [tone, word, `No samples from ${silent.map(({ id }) => id).join(", ")}.`];
}

function qualityAnswer({ overview: { stations, findings } }) {
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  const used = sum(stations.map((station) => station.windows_used));
  const all = used + sum(stations.flatMap((station) => Object.values(station.windows_rejected)));
  const detail = all ? `${Math.floor((100 * used) / all)} % of windows are used.` : "No window is complete yet.";
  for (const [severity, tone] of [["error", "bad"], ["warning", "warn"]]) {
    const found = findings.filter((finding) => finding.severity === severity).length;
    if (found) return [tone, count(found, severity), detail];
  }
  return all ? ["good", "No faults found", detail] : ["idle", "Waiting", detail];
}

function curveAnswer(state) {
  const { curve } = state.overview;
  const valid = curve.filter((point) => point.valid);
  if (valid.length) {
    const span = band([valid[0].frequency_hz, valid.at(-1).frequency_hz]);
    const gaps = curve.indexOf(valid.at(-1)) - curve.indexOf(valid[0]) >= valid.length;
    return ["good", span, `${valid.length} of ${count(curve.length, "point")} valid${gaps ? ", with gaps" : ""}.`];
  }
  if (curve.length) return ["warn", "No valid point", "The dispersion view gives the reasons."];
  return ["idle", "Waiting", currentLayout(state)?.kind === "array" ? "It needs more data." : "It needs an array."];
}
