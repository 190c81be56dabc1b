// The huddle test. One station is compared with all others at a time, so that 276 pairs stay readable.

import { answer, card, choice, el, facts, fill, heading, note } from "../dom.js";
import { band, duration, figures } from "../format.js";
import { extent, legend, Plot } from "../plot.js";
import { allStations, huddleAnswer, stationStyle } from "../survey.js";

export const title = "Huddle";

// A pair's figures are of its second station against its first; `turned` gives them the other way round.
const MEASURES = [
  {
    key: "coherence",
    name: "Coherence",
    yLabel: "Coherence",
    turned: (value) => value,
    limits: ({ min_coherence }) => [min_coherence],
    scale: ({ min_coherence }) => [1 - 2 * (1 - min_coherence), 1],
  },
  {
    key: "phase_deg",
    name: "Phase difference",
    yLabel: "Phase (°)",
    turned: (value) => -value,
    limits: ({ max_phase_deg }) => [-max_phase_deg, max_phase_deg],
    scale: ({ max_phase_deg }) => [-2 * max_phase_deg, 2 * max_phase_deg],
  },
  {
    key: "amplitude_ratio",
    name: "Amplitude ratio",
    yLabel: "Ratio",
    turned: (value) => (value ? 1 / value : null),
    limits: ({ max_gain_error }) => [1 - max_gain_error, 1 + max_gain_error],
    scale: ({ max_gain_error }) => [1 - 2 * max_gain_error, 1 + 2 * max_gain_error],
  },
];
const KEYS = [
  { label: "Limit", colour: "ink", mark: "dashed" },
  { label: "Band tested", colour: "accent-wash", mark: "area" },
];

export function open(redraw) {
  const reference = choice("Against", redraw);
  const verdict = el("div");
  const keys = el("div", { class: "legend" });
  const figuresBox = el("div", { class: "stack" });
  const plots = MEASURES.map(({ yLabel }) => new Plot({ yLabel, height: 230, withLegend: false }));
  const cards = MEASURES.map(({ name }, i) => card(name, plots[i].element));
  const noise = new Plot({ yLabel: "Own noise over signal (dB)", height: 230 });
  const grid = el("div", { class: "grid wide" }, card("The test", figuresBox, keys), cards, card("Self-noise", noise.element));
  return {
    elements: [heading(title, reference.element), verdict, grid],
    source: () => reference.value && `api/results/huddle?${new URLSearchParams({ station: reference.value })}`,
    draw(state, huddle) {
      const summary = state.overview.huddle;
      fill(verdict, answer("Verdict", huddleAnswer(state)));
      grid.hidden = !summary;
      offerStations(reference, state);
      if (!summary) return;
      const station = reference.value;
      const pairs = huddle?.pairs.every((pair) => pair.stations.includes(station)) ? huddle.pairs : null;
      const partners = (pairs ?? []).map((pair) => pair.stations.find((id) => id !== station));
      const styles = partners.map((id) => ({ label: id, ...stationStyle(state, id) }));
      fill(figuresBox, testFacts(summary), note(`Each line is one station against ${station}.`));
      fill(keys, legend([...styles, ...KEYS]));
      const noises = Object.entries(huddle?.self_noise_db ?? {}).map(([id, y]) => ({ label: id, y, ...stationStyle(state, id) }));
      if (!noises.length || !huddle.frequency_hz.length) noise.wait("Waiting for the huddle's windows.");
      else noise.show([huddle], () => ({ x: huddle.frequency_hz, y: [-52, 12], series: noises, band: huddle.band_hz }));
      MEASURES.forEach((measure, i) => {
        if (!pairs?.length || !huddle.frequency_hz.length) {
          return plots[i].wait(`Waiting for huddle windows that ${station || "a station"} shares with another.`);
        }
        plots[i].show([huddle, station], () => content(measure, huddle, station, styles));
      });
    },
  };
}

/** A sound station comes first: against a faulty one, all the others would look wrong. */
function offerStations(reference, state) {
  const { huddle, findings, stations } = state.overview;
  const known = new Set(stations.map(({ id }) => id));
  const ids = huddle ? allStations(state).map(({ id }) => id).filter((id) => known.has(id)) : [];
  const blamed = findings.filter(({ severity }) => severity === "error").flatMap((finding) => finding.stations);
  reference.offer(ids.map((id) => [id, id]), ids.find((id) => !blamed.includes(id)) ?? ids[0]);
}

const testFacts = ({ band_hz, usable_band_hz, duration_s, limits }) =>
  facts([
    ["Band tested", band_hz ? band(band_hz) : "–"],
    ["Usable band", usable_band_hz ? band(usable_band_hz) : "–"],
    ["Data", duration(duration_s)],
    ["Coherence", `at least ${figures(limits.min_coherence, 4)}`],
    ["Phase difference", `within ±${figures(limits.max_phase_deg)}°`],
    ["Amplitude ratio", `within ±${figures(100 * limits.max_gain_error)} %`],
  ]);

function content({ key, turned, limits, scale }, huddle, station, styles) {
  const series = huddle.pairs.map((pair, i) => ({
    ...styles[i],
    y: pair[key].map((value) => (value == null || pair.stations[0] === station ? value : turned(value))),
  }));
  // The scale follows the band tested: outside it, noise would dwarf the limits.
  const [low, high] = huddle.band_hz ?? [0, Infinity];
  const tested = (_, i) => huddle.frequency_hz[i] >= low && huddle.frequency_hz[i] <= high;
  return {
    x: huddle.frequency_hz,
    y: extent([...scale(huddle.limits), ...series.flatMap(({ y }) => y.filter(tested))]),
    series,
    limits: limits(huddle.limits),
    band: huddle.band_hz,
  };
}
