// The current layout from above, to scale.

import { card, el, empty, fill, heading, note, svg, table } from "../dom.js";
import { figures, fixed } from "../format.js";
import { allStations, awaited, currentLayout, liveBadge, stationName, stationStyle } from "../survey.js";

export const title = "Array";

const MARGIN = { left: 54, right: 8, top: 8, bottom: 42 };
const MAX_SIDE_PX = 580;

export function open() {
  const map = el("div", { class: "map" });
  const caption = el("div");
  const list = card(null);
  return {
    elements: [heading(title), el("div", { class: "grid wide" }, card(null, map, caption), list)],
    draw(state) {
      const stations = allStations(state);
      const placed = stations.filter(({ x_m, y_m }) => x_m != null && y_m != null);
      const apart = placed.flatMap((a, i) => placed.slice(0, i).map((b) => Math.hypot(a.x_m - b.x_m, a.y_m - b.y_m)));
      const [nearest, farthest] = [Math.min(...apart), Math.max(0, ...apart)];
      const huddled = currentLayout(state)?.kind === "huddle";
      const why = awaited(state, huddled ? "The sensors stand together in a huddle." : "Waiting for positions.");
      fill(map, farthest ? drawMap(state, placed, Math.min(map.clientWidth, MAX_SIDE_PX)) : empty(why));
      fill(caption, farthest > 0 && note(`To scale, north up. Stations are ${figures(nearest)} to ${figures(farthest)} m apart.`));
      const row = (one) => [stationName(state, one.id), fixed(one.x_m, 2), fixed(one.y_m, 2), liveBadge(state, one)];
      list.hidden = !stations.length;
      fill(list, table(["Station", "East (m)", "North (m)", "State"], stations.map(row), [1, 2]));
    },
  };
}

function drawMap(state, placed, width) {
  const side = width - MARGIN.left - MARGIN.right;
  const bottom = MARGIN.top + side;
  const spans = ["x_m", "y_m"].map((key) => placed.map((station) => station[key]));
  const size_m = 1.3 * Math.max(...spans.map((values) => Math.max(...values) - Math.min(...values)));
  const [west_m, south_m] = spans.map((values) => (Math.max(...values) + Math.min(...values) - size_m) / 2);
  const xOf = (x_m) => MARGIN.left + ((x_m - west_m) / size_m) * side;
  const yOf = (y_m) => bottom - ((y_m - south_m) / size_m) * side;
  const text = (x, y, anchor, content, more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, content);
  const taken = [];
  return svg(
    "svg",
    { width, height: bottom + MARGIN.bottom, role: "img", "aria-label": "Map of the stations" },
    gridLines(west_m, size_m).map((x_m) => [
      svg("line", { x1: xOf(x_m), x2: xOf(x_m), y1: MARGIN.top, y2: bottom }),
      text(xOf(x_m), bottom + 16, "middle", figures(x_m, 9)),
    ]),
    gridLines(south_m, size_m).map((y_m) => [
      svg("line", { x1: MARGIN.left, x2: MARGIN.left + side, y1: yOf(y_m), y2: yOf(y_m) }),
      text(MARGIN.left - 6, yOf(y_m) + 4, "end", figures(y_m, 9)),
    ]),
    text(MARGIN.left + side / 2, bottom + 36, "middle", "East (m)"),
    text(-MARGIN.top - side / 2, 12, "middle", "North (m)", { transform: "rotate(-90)" }),
    placed.map(({ id, x_m, y_m }) =>
      svg("circle", { cx: xOf(x_m), cy: yOf(y_m), r: 7, fill: `var(--${stationStyle(state, id).colour})` }, svg("title", {}, id)),
    ),
    placed.map(({ id, x_m, y_m }) => {
      const y = labelHeight(taken, xOf(x_m), yOf(y_m), id);
      return y != null && text(xOf(x_m), y, "middle", id, { class: "station" });
    }),
  );
}

/** Above the station, else below it; nowhere if both would cover another label. */
function labelHeight(taken, x, y, name) {
  const half = name.length * 4;
  const free = (top) => taken.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.top - top) > 13);
  const top = [y - 12, y + 22].find(free);
  if (top != null) taken.push({ x, top, half });
  return top;
}

function gridLines(from_m, size_m) {
  const decade = 10 ** Math.floor(Math.log10(size_m / 7));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((one) => size_m / one <= 7);
  const first = Math.ceil(from_m / step);
  return Array.from({ length: 8 }, (_, i) => (first + i) * step).filter((value) => value <= from_m + size_m);
}
