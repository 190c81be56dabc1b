// The survey's log: notes, changes and alerts.

import { send } from "../api.js";
import { badge, card, el, fill, heading, note } from "../dom.js";
import { utcDate, utcTime } from "../format.js";
import { field, form } from "../forms.js";

export const title = "Log";

const KINDS = { note: ["idle", "Note", "✎"], edit: ["idle", "Change", "→"], raised: ["bad", "Alert"], cleared: ["good", "Cleared"] };

const item = ({ time_ns, kind, state, text, message }) =>
  el("li", {}, note(`${utcDate(time_ns)} ${utcTime(time_ns)} UTC`), badge(...KINDS[state ?? kind]), el("span", { class: "typed" }, text ?? message));

export function open() {
  const list = el("ul", { class: "findings" });
  const text = field("Weather, traffic, anything unusual", "text", { rows: 3, required: "", maxlength: 4000 }, "textarea");
  const writing = form("Add the note", [text], async (values, element) => {
    await send("POST", "api/notes", values);
    element.reset();
  });
  return {
    elements: [heading(title), card(null, writing), card(null, list)],
    everyMs: 1500,
    source: () => "api/log",
    draw: (_, entries) => fill(list, entries?.length ? entries.map(item) : el("li", {}, note("Notes, changes and alerts will appear here."))),
  };
}
