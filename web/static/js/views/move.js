// Moving the array: end a layout, carry the sensors, start the next. And corrections after the fact.

import { send } from "../api.js";
import { card, el, fill, heading, note } from "../dom.js";
import { field, form, number, offer, select } from "../forms.js";
import { positionsEditor } from "../positions.js";
import { stakeOut } from "../stakeout.js";
import { servingStations } from "../survey.js";

export const title = "Move the array";

const moment = (ns) => (ns == null ? "" : new Date(ns / 1e6).toISOString().slice(0, 19));

export function open() {
  let seen = { revision: -1, layouts: [] };
  // The revision from which the table was filled: a later change by somebody else must not be overwritten.
  let basis = null;
  let advised = null;
  let next = null;
  const editor = positionsEditor();
  const [status, proposal] = [el("div"), el("div", { class: "stack" })];
  const which = select("Layout", "layout");
  const edges = ["Start", "End"].map((edge) => field(`${edge} (UTC)`, edge, { type: "datetime-local", step: 1 }));

  async function change(method, path, body, revision = basis ?? seen.revision) {
    try {
      seen.revision = (await send(method, path, { revision, ...body })).revision;
    } finally {
      basis = null;
    }
  }

  const ending = form("End it", [], () => change("POST", "api/layouts/end", {}, seen.revision).then(() => "Carry the sensors now."));
  const kind = select("Kind", "kind", [["array", "Array"], ["huddle", "Huddle"]]);
  const starting = form("Start recording", [kind, field("Name", "name", { maxlength: 64 }), number("Settling (s)", "settle", { value: 60, min: 0 })], async (v) => {
    await change("POST", "api/layouts", { kind: v.kind, name: v.name, settle_s: +v.settle, positions: v.kind === "array" ? editor.get() : {} });
  });
  const chosen = () => seen.layouts.find(({ id }) => id === +which.querySelector("select").value);
  const correcting = form("Save the correction", [which, ...edges], async (v) => {
    const layout = chosen();
    if (!layout) throw new Error("Choose the layout to correct.");
    const edge = (key, text) => (text && Date.parse(`${text}Z`) !== Date.parse(`${moment(layout[key])}Z`) ? Date.parse(`${text}Z`) * 1e6 : null);
    const positions = layout.kind === "array" ? editor.get() : null;
    await change("PATCH", `api/layouts/${layout.id}`, { positions, start_ns: edge("start_ns", v.Start), end_ns: edge("end_ns", v.End) });
    return `${layout.name} is corrected.`;
  });
  which.addEventListener("change", () => {
    const layout = chosen() ?? { positions: {} };
    basis = seen.revision;
    editor.set(layout.positions);
    [layout.start_ns, layout.end_ns].forEach((ns, i) => (edges[i].querySelector("input").value = moment(ns)));
  });
  editor.element.addEventListener("input", () => (basis ??= seen.revision));
  const take = el("button", { type: "button" }, "Use these positions");
  take.addEventListener("click", () => editor.set(Object.fromEntries(next.map(({ station, x_m, y_m }) => [station, { x_m, y_m }]))));
  const advice = card("The advised layout", proposal, el("div", {}, take));
  const steps = card(null, status, ending, starting);
  const correction = card(null, el("details", {}, el("summary", {}, "Correct a layout afterwards"), correcting));
  return {
    elements: [
      heading(title),
      el("div", { class: "grid wide" }, el("div", { class: "stack top" }, steps, advice, correction), card("Positions", note("Leave a row empty to leave that station out. Tap beside a sensor to see which it is."), editor.element)),
    ],
    source: () => "api/results/layouts",
    draw(state, data) {
      if (data && (data.revision >= seen.revision || !seen.layouts.length)) seen = { ...data };
      const last = seen.layouts.at(-1);
      const recording = Boolean(last) && last.end_ns == null;
      const words = recording ? `Recording ${last.name}. End it before touching a sensor.` : "No layout is being recorded. Place the sensors, fill in their positions, and start.";
      fill(status, el("h2", {}, data ? words : "Loading."));
      [ending.hidden, starting.hidden] = [!data || !recording, !data || recording];
      editor.offer(servingStations(state).map(({ id }) => id));
      offer(which, [["", "Choose"], ...seen.layouts.map(({ id, name }) => [id, name])]);
      next = state.overview.advice?.next_layout;
      advice.hidden = !next;
      if (next !== advised) fill(proposal, next && stakeOut((advised = next)));
    },
  };
}
