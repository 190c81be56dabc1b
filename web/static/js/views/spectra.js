// Each station's power spectrum in the current layout.

import { card, heading, note } from "../dom.js";
import { extent, Plot } from "../plot.js";
import { awaited, stationStyle } from "../survey.js";

export const title = "Spectra";

const HINT = "Averaged over the windows used in this layout. A station far from the rest differs in gain or coupling.";

export function open() {
  const plot = new Plot({ yLabel: "Power (dB re 1 count²/Hz)", height: 480 });
  return {
    elements: [heading(title), card(null, plot.element, note(HINT))],
    source: () => "api/results/spectra",
    draw(state, spectra) {
      if (spectra === undefined) return plot.wait("Loading.");
      const stations = Object.entries(spectra?.power_db ?? {});
      const powers = stations.flatMap(([, power]) => power);
      if (powers.every((power) => power == null)) return plot.wait(awaited(state, "Waiting for the first window."));
      plot.show([spectra], () => ({
        x: spectra.frequency_hz,
        y: extent(powers),
        series: stations.map(([id, y]) => ({ label: id, y, ...stationStyle(state, id) })),
      }));
    },
  };
}
