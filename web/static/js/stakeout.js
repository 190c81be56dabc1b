// Where each sensor goes, for somebody with a tape and a compass.

import { table } from "./dom.js";
import { fixed } from "./format.js";

export function stakeOut(stations) {
  const row = ({ station, x_m, y_m, moves, distance_m, bearing_deg }) => [
    station,
    moves ? (distance_m ? `${fixed(distance_m, 2)} m at ${fixed(bearing_deg, 0)}°` : "origin") : "stays",
    fixed(x_m, 2),
    fixed(y_m, 2),
  ];
  return table(["Sensor", `From ${stations[0].from}`, "East (m)", "North (m)"], stations.map(row), [2, 3]);
}
