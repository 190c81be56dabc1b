// Layouts for a depth, as `tremord design` gives them.

import { send } from "../api.js";
import { card, el, facts, fill, heading, note } from "../dom.js";
import { band, figures } from "../format.js";
import { field, form, number } from "../forms.js";
import { shades } from "../plot.js";
import { stakeOut } from "../stakeout.js";
import { allStations } from "../survey.js";

export const title = "Design";

const span = (values) => [...new Set(values.map((value) => figures(value, 2)))].join(" to ");

export function open() {
  let revision = 0;
  const plans = el("div", { class: "grid wide" });
  const [depth, sensors] = [number("Depth to reach (m)", "depth_m", { required: "" }), number("Sensors", "sensors", { required: "", step: 1 })];
  const fields = [depth, sensors, number("Their corner (Hz)", "corner_hz"), field("Vs (m/s), or layers", "ground", { placeholder: "5:150,20:300,700" })];
  const designing = form("Design", fields, async (values) => {
    const query = new URLSearchParams(Object.entries(values).filter(([, value]) => value));
    const { layouts, notes } = await send("GET", `api/design?${query}`);
    plans.replaceChildren(...layouts.map(layoutCard), ...notes.map(note));
  });
  const aiming = form("Make this depth the survey's target", [], async () => {
    const depth_m = +depth.querySelector("input").value;
    revision = (await send("PUT", "api/target", { revision, depth_m })).revision;
    return `The advice now aims at ${depth_m} m.`;
  });
  let filled = false;
  return {
    elements: [heading(title), card(null, designing, aiming), plans],
    draw(state) {
      revision = Math.max(revision, state.overview.revision);
      if (filled) return;
      depth.querySelector("input").value = state.overview.advice?.target_depth_m ?? 30;
      sensors.querySelector("input").value = allStations(state).length || 7;
      filled = true;
      fill(plans, note("Nested layouts with overlapping bands, smallest first, will appear here."));
    },
  };
}

function layoutCard(layout, index) {
  const response = shades([...layout.response.levels].reverse(), 1);
  Object.assign(response, { className: "square small", role: "img", ariaLabel: "The array response" });
  const rows = [
    ["Depth", `${span(layout.depth_m)} m`],
    ["Band", band(layout.band_hz)],
    ["kmin, kmax", `${figures(layout.kmin_rad_m)}, ${figures(layout.kmax_rad_m)} rad/m`],
    ["ISO 24057", `${span(layout.iso_minutes)} min`],
    ["NERIES", `${layout.neries_minutes} min`],
  ];
  const caption = note(`The array response, to ±${figures(layout.response.reach_rad_m, 2)} rad/m.`);
  return card(`${index + 1}. Radius ${figures(layout.radius_m)} m`, facts(rows), stakeOut(layout.stations), response, caption);
}
