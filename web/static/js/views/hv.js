// H/V of every three-component station, and one station's criteria and directions.

import { badge, card, choice, el, facts, fill, heading, note } from "../dom.js";
import { figures } from "../format.js";
import { Plot } from "../plot.js";
import { awaitedArray, stationStyle } from "../survey.js";

export const title = "H/V";

const CRITERIA = [
  "Ten periods in a window", "200 periods in all", "Little scatter around the peak",
  "Falls to half below the peak", "Falls to half above it", "The peak is over 2", "f0 holds at ±σ", "Little scatter in f0", "Little scatter in the peak",
];

export function open(redraw) {
  const station = choice("Station", redraw);
  const all = new Plot({ yLabel: "H/V", height: 340 });
  const one = new Plot({ yLabel: "H/V", height: 260 });
  const [criteria, directions] = [el("div"), el("div")];
  const detail = el("div", { class: "grid wide" }, card("This station", one.element, directions), card("SESAME's criteria", criteria));
  return {
    elements: [heading(title, station.element), card(null, all.element), detail],
    source: () => "api/results/hv",
    draw(state, data) {
      const stations = Object.entries(data ?? {});
      station.offer(stations.map(([id]) => [id, id]));
      detail.hidden = !stations.length;
      if (!stations.length) return all.wait(awaitedArray(state, "H/V needs two whole minutes from a three-component station."));
      const own = data[station.value];
      const x = own.frequency_hz;
      const y = [0, 1.15 * Math.min(50, Math.max(...stations.flatMap(([, each]) => each.ratio.filter((_, i) => each.frequency_hz[i] > 0.2))))];
      all.show([data, own], () => ({ x, y, series: stations.map(([id, each]) => ({ label: id, x: each.frequency_hz, y: each.ratio, ...stationStyle(state, id) })) }));
      const scaled = (power) => own.ratio.map((ratio, i) => ratio * own.sigma_factor[i] ** power);
      const series = [{ label: "× σ", colour: "faint", y: scaled(1) }, { label: "÷ σ", colour: "faint", y: scaled(-1) }, { label: station.value, y: own.ratio, ...stationStyle(state, station.value) }];
      if (own.ellipticity) series.push({ label: "Ellipticity (RayDec)", colour: "ink", mark: "dashed", x: own.ellipticity.frequency_hz, y: own.ellipticity.ratio });
      const array = state.overview.ellipticity;
      if (array.length) series.push({ label: "Ellipticity (array)", colour: "ink", mark: "dots", x: array.map(([hz]) => hz), y: array.map(([, ratio]) => ratio) });
      one.show([own, array], () => ({ x, y, series, describe: (i) => figures(own.ratio[i]) }));
      const verdict = (met) => badge(met ? "good" : "bad", met ? "Yes" : "No");
      fill(criteria, facts([
        ["f0", own.f0_hz ? `${figures(own.f0_hz)} ± ${figures(own.f0_sigma_hz, 2)} Hz, peak ${figures(own.amplitude, 2)}` : "no peak"],
        ["Reliable: all of the first 3", verdict(own.reliable)],
        ["Clear: 5 of the last 6", verdict(own.clear)],
        ...[...own.reliability, ...own.clarity].map((met, i) => [CRITERIA[i], met ? "✓" : "✕"]),
      ]));
      const { azimuth_deg, amplitude } = own.directional;
      fill(directions, own.f0_hz && note(`The peak by azimuth: ${azimuth_deg.map((deg, i) => `${deg}° ${figures(amplitude[i], 2)}`).join(" · ")}`));
    },
  };
}
