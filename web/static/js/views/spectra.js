// Each station's power spectrum in the current layout.

import { card, heading, note } from "../dom.js";
import { extent, Plot } from "../plot.js";
import { awaited, stationStyle } from "../survey.js";

export const title = "Spectra";

const HINT = "Averaged over the windows used in this layout. A station far from the rest differs in gain or coupling.";

const MODEL = { colour: "ink", mark: "dashed" };

export function open() {
  const plot = new Plot({ yLabel: "Power (dB re 1 count²/Hz)", height: 480 });
  const ground = new Plot({ yLabel: "Power (dB re 1 (m/s²)²/Hz)", height: 480 });
  const physical = card("Ground acceleration", ground.element, note("The dashed lines are Peterson's low and high noise models."));
  physical.hidden = true;
  return {
    elements: [heading(title), card(null, plot.element, note(HINT)), physical],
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
      physical.hidden = !spectra.acceleration;
      if (physical.hidden) return;
      const { power_db, low_noise_db, high_noise_db } = spectra.acceleration;
      const series = [
        ...Object.entries(power_db).map(([id, y]) => ({ label: id, y, ...stationStyle(state, id) })),
        { label: "Low noise", y: low_noise_db, ...MODEL },
        { label: "High noise", y: high_noise_db, ...MODEL },
      ];
      ground.show([spectra], () => ({ x: spectra.frequency_hz, y: extent(series.flatMap(({ y }) => y)), series }));
    },
  };
}
