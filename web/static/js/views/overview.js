// The first screen: is everything recording, is the data good, and what do I do next.

import { curvePlot, showCurve } from "../curve.js";
import { answer, card, el, facts, fill, findingList, note } from "../dom.js";
import { band, count, duration, figures, vs30 } from "../format.js";
import { allStations, huddleAnswer, servingStations } from "../survey.js";

export const title = "Overview";

const NEXT = {
  start: ["idle", "Start", "#move"],
  record: ["idle", "Keep recording", "#dispersion"],
  fix: ["bad", "Fix this", "#stations"],
  move: ["warn", "Move the sensors", "#move"],
  wait: ["warn", "Wait", "#stations"],
  stop: ["warn", "No more to gain", "#dispersion"],
  done: ["good", "Pack up", "#dispersion"],
};

export function open() {
  const answers = el("div", { class: "answers" });
  const [findings, progress, layouts] = [el("div"), el("div"), el("div")];
  const plot = curvePlot(400);
  const found = card("Findings", findings);
  const side = el("div", { class: "stack" }, card("Progress", progress), card("Layouts", layouts, el("a", { class: "link", href: "#files" }, "Add layouts from files")));
  const offer = el(
    "a",
    { class: "card offer", href: "#files" },
    el("strong", {}, "Have recordings already? Import files."),
    note("Choose a folder, such as a logger's card, and a file of positions."),
  );
  return {
    elements: [offer, answers, found, el("div", { class: "split" }, card("Dispersion curve", plot.element), side)],
    draw(state) {
      const { overview } = state;
      const [tone, word, href] = NEXT[overview.advice?.action ?? "start"];
      const byProfile = overview.advice?.basis === "profile" && overview.advice.action !== "move";
      const next = answer("What next?", [tone, word, overview.advice?.message ?? "Switch the stations on."], byProfile ? "#profile" : href);
      next.classList.add("lead");
      fill(
        answers,
        answer("All recording?", recordingAnswer(state), "#stations"),
        answer("Data good?", qualityAnswer(state), "#stations"),
        answer("Huddle", huddleAnswer(state, { brief: true }), "#huddle"),
        next,
      );
      offer.hidden = allStations(state).length > 0;
      found.hidden = !overview.findings.length;
      fill(findings, findingList(overview.findings));
      fill(progress, facts(progressFacts(overview)));
      const row = ({ id, name, duration_s }) => [id === overview.layout ? el("b", {}, name) : name, duration(duration_s)];
      fill(layouts, overview.layouts.length ? facts(overview.layouts.map(row)) : note("None yet."));
      showCurve(plot, state, overview.curve);
    },
  };
}

function progressFacts({ curve, advice, site, sketch, inversion }) {
  const { band_hz, depth_m, target_depth_m, settled, minutes_needed, iso_minutes, neries_minutes } = advice ?? {};
  return [
    ["Curve", curve.length ? `${curve.filter((point) => point.valid).length} of ${count(curve.length, "point")} valid` : "awaited"],
    band_hz && ["Firm band", band(band_hz)],
    target_depth_m && [site ? "The curve reaches" : "Depth reached", `${depth_m ? `${figures(depth_m, 2)} m` : "None yet"}; the target is ${target_depth_m} m`],
    site && ["Profile", [`resolved to ${figures(site.depth_resolved_m, 2)} m`, inversion?.adopted && "adopted", inversion?.stale && "stale"].filter(Boolean).join(", ")],
    site ? ["Vs30", vs30(site)] : sketch?.vs30_m_s && ["Vs30, provisional", `about ${figures(sketch.vs30_m_s, 2)} m/s`],
    settled != null && ["Settled", settled ? "✓ yes" : `in about ${minutes_needed} min`],
    iso_minutes && ["ISO 24057 asks", `${[...new Set(iso_minutes)].join(" to ")} min`],
    neries_minutes && ["NERIES asks", `${neries_minutes} min`],
  ].filter(Boolean);
}

function recordingAnswer(state) {
  const { node } = state.status;
  const stations = servingStations(state);
  const silent = stations.filter(({ live }) => live?.state !== "recording");
  if (node.finished) return ["good", "Finished", `The recording of ${count(stations.length, "station")} has ended.`];
  if (!node.broker.connected) return ["bad", "No broker", node.waiting_for ?? `Trying to reach ${node.broker.url}.`];
  if (!stations.length) return ["idle", "Waiting", node.waiting_for ?? "No station has connected yet."];
  if (stations.every(({ live }) => live?.state === "waiting")) return ["idle", "Not recording", node.waiting_for];
  const idle = state.overview.findings.find(({ code, stations }) => code === "no_data" && !stations.length);
  if (idle) return ["bad", "No data", idle.message];
  const word = `${stations.length - silent.length} of ${stations.length} recording`;
  if (!silent.length) return ["good", word, node.waiting_for ?? "Samples are arriving."];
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
