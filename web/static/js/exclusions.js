// The user's last word: what is left out of the curves, and a form to leave out more.

import { send } from "./api.js";
import { card, el, fill, note } from "./dom.js";
import { band, utcDate, utcTime } from "./format.js";
import { field, form, number, numeric, offer, onPress, select } from "./forms.js";

const nanoseconds = (text) => (text ? Date.parse(`${text}Z`) * 1e6 : null);

function describe({ station, start_ns, end_ns, low_hz, high_hz }) {
  const when = end_ns && `${utcDate(start_ns)} ${utcTime(start_ns)} to ${utcTime(end_ns)} UTC`;
  return [station, when, high_hz && band([low_hz, high_hz])].filter(Boolean).join(", ");
}

export function exclusionsCard() {
  const list = el("ul", { class: "findings" });
  const station = select("Station", "station");
  const moment = { type: "datetime-local", step: 1 };
  const fields = [
    station,
    field("From (UTC)", "start", moment),
    field("To (UTC)", "end", moment),
    number("Or a band from (Hz)", "low"),
    number("To (Hz)", "high"),
  ];
  const adding = form("Leave out", fields, async (values, element) => {
    const span = { start_ns: nanoseconds(values.start), end_ns: nanoseconds(values.end) };
    const band_hz = { low_hz: numeric(values.low), high_hz: numeric(values.high) };
    await send("POST", "api/exclusions", { station: values.station || null, ...span, ...band_hz });
    element.reset();
  });
  const more = el("details", {}, el("summary", {}, "Leave out a station, a time or a band"), adding);
  return {
    element: card("Left out", onPress(list, (id) => send("DELETE", `api/exclusions/${id}`)), more),
    draw({ overview: { exclusions, stations } }) {
      offer(station, [["", "Any"], ...stations.map(({ id }) => [id, id])]);
      const item = (one) => el("li", { class: "row apart" }, describe(one), el("button", { "data-id": one.id }, "Take back"));
      fill(list, exclusions.length ? exclusions.map(item) : el("li", {}, note("Nothing.")));
    },
  };
}
