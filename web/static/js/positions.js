// A table of positions to type into, and the other ways of filling it.

import { send } from "./api.js";
import { el, fill, table } from "./dom.js";
import { capital, words } from "./format.js";
import { field, form, number, numeric, select } from "./forms.js";

const TEMPLATES = ["nested", "centred_triangle", "double_triangle", "pentagon", "centreless_triangle", "l_shape", "t_shape", "irregular"];

export function positionsEditor() {
  const grid = el("div");
  const rows = new Map();

  function row(id) {
    const input = (axis) => el("input", { type: "number", step: "any", "aria-label": `${id} ${axis}` });
    if (!rows.has(id)) rows.set(id, { east: input("east"), north: input("north"), place: {} });
    return rows.get(id);
  }

  function redraw() {
    const lines = [...rows].map(([id, { east, north }]) => [id, east, north]);
    grid.replaceChildren(table(["Station", "East (m)", "North (m)"], lines, []));
  }

  function set(positions, stations) {
    rows.clear();
    const matched = (id) => stations.find((known) => known === id || known.split(".")[1] === id) ?? id;
    stations.forEach(row);
    for (const [id, place] of Object.entries(positions)) {
      const own = Object.assign(row(matched(id)), { place });
      [own.east.value, own.north.value] = [place.x_m, place.y_m].map((value) => +value.toFixed(3));
    }
    redraw();
  }

  function get() {
    const filled = [...rows].filter(([, { east, north }]) => east.value || north.value);
    return Object.fromEntries(
      filled.map(([id, { east, north, place }]) => {
        const [x_m, y_m] = [numeric(east.value), numeric(north.value)];
        if (x_m == null || y_m == null) throw new Error(`${id} needs both east and north.`);
        const unchanged = Math.hypot(x_m - place.x_m, y_m - place.y_m) < 0.001;
        return [id, unchanged ? place : { x_m, y_m }];
      }),
    );
  }

  let known = [];
  const way = (name, fields, request) =>
    el("details", {}, el("summary", {}, name), form("Fill the table", fields, async (values) => {
      const { positions, message } = await send("POST", "api/positions", await request(values));
      set(positions, known);
      return message;
    }));
  const bearing = (label) => number(label, "bearing", { value: 0, required: "" });
  const shapes = select("Shape", "shape", TEMPLATES.map((name) => [name, capital(words(name))]));
  const ways = [
    way("From a template", [shapes, number("Radius (m)", "radius", { required: "" }), bearing("Turned by (°)")], (v) => ({
      source: "template", shape: v.shape, radius_m: +v.radius, bearing_deg: +v.bearing,
    })),
    way("From a file", [field("A table of name, east and north", "file", { type: "file", required: "" })], async (v) => ({
      source: "text", text: await textOf(v.file),
    })),
    way("From taped distances", [
      field("One a line, as in A01 A02 12.34", "text", { rows: 6, required: "" }, "textarea"),
      bearing("Bearing of the first (°)"),
      select("The next station lies to its", "side", [["right", "Right"], ["left", "Left"]]),
    ], (v) => ({ source: "tapes", text: v.text, bearing_deg: +v.bearing, clockwise: v.side === "right" })),
    way("From GNSS", [], () => ({ source: "gnss" })),
  ];
  const element = el("div", { class: "stack" });
  fill(element, ways, grid);
  return {
    element,
    get,
    set: (positions) => set(positions, known),
    /** A station that appears gets an empty row; what is typed stays. */
    offer(stations) {
      known = stations;
      if (stations.some((id) => !rows.has(id))) [stations.forEach(row), redraw()];
    },
  };
}

async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);
}
