// Every station's samples, the newest or any, with rejected windows marked.

import { card, choice, el, empty, fill, heading, note } from "../dom.js";
import { figures, utcDate, utcTime, words } from "../format.js";
import { awaited, reasonText, stationName, stationStyle } from "../survey.js";
import { colour } from "../theme.js";

export const title = "Waveforms";

const FULL_SCALE = 100;
const HINT = "Each trace has its own scale. Hatched spans are rejected windows; the newest are still to be judged.";

export function open(redraw) {
  const span = choice("Show", redraw);
  const component = choice("Component", redraw);
  const traces = el("div", { class: "stack" });
  const foot = el("div", { class: "stack" });
  const slider = el("input", { type: "range", min: 0, max: 2000, value: 2000, "aria-label": "Scroll back in time" });
  const where = el("span", { class: "soft" });
  let [end_ns, last] = [null, null];
  slider.addEventListener("change", () => {
    const first_ns = last?.oldest_ns + span.value * 1e9;
    end_ns = last?.traces.length && slider.value < 2000 ? BigInt(Math.round(first_ns + (slider.value / 2000) * (last.newest_ns - first_ns))) : null;
    redraw();
  });
  span.offer([["60", "1 min"], ["180", "3 min"], ["600", "10 min"]]);
  return {
    elements: [heading(title, component.element, span.element), card(null, el("div", { class: "trace" }, where, slider), traces, foot)],
    everyMs: 400,
    source() {
      const columns = innerWidth < 800 ? 300 : 600;
      return `api/waveforms?${new URLSearchParams({ span_s: span.value, component: component.value || "Z", columns, ...(end_ns && { end_ns }) })}`;
    },
    draw(state, data) {
      last = data;
      fill(where, end_ns ? "Looking back" : "Newest; drag to look back");
      if (!data?.traces.length) {
        fill(foot, empty(data ? awaited(state, "Waiting for the first samples.") : "Loading."));
        return fill(traces);
      }
      component.offer(data.components.map((letter) => [letter, letter]), data.component);
      // Canvases are kept, and only their labels replaced.
      while (traces.children.length > data.traces.length) traces.lastChild.remove();
      data.traces.forEach((trace, i) => drawRow(traces.children[i] ?? traces.appendChild(row()), state, data, trace));
      const reasons = new Set(data.traces.flatMap((trace) => trace.rejected.map((window) => window.reason)));
      const explained = [...reasons].map((code) => note([el("b", {}, `${words(code)}: `), reasonText(state, code)]));
      fill(foot, timeAxis(data), note(HINT), explained);
    },
  };
}

const row = () =>
  el("div", { class: "trace" }, el("div", { class: "label" }), el("canvas", { role: "img" }), el("p", { class: "note" }));

function timeAxis({ start_ns, end_ns }) {
  const ticks = [0, 0.5, 1].map((part) => el("span", {}, utcTime(start_ns + part * (end_ns - start_ns))));
  return el("div", { class: "trace" }, note(`${utcDate(end_ns)} UTC`), el("div", { class: "ticks" }, ticks));
}

function drawRow(element, state, data, trace) {
  const [label, canvas, remark] = element.children;
  const silent = trace.low.every((value) => value == null);
  const spans = joined(trace.rejected);
  const newest = `${utcDate(trace.newest_ns)} ${utcTime(trace.newest_ns)} UTC`;
  const scale = silent ? "" : ` ±${figures(trace.peak, 2)} counts`;
  fill(label, stationName(state, trace.station), note(trace.channel + scale));
  fill(remark, silent && `No samples here. Its newest is at ${newest}.`);
  const rejections = spans.map(({ reason }) => `, rejected: ${words(reason)}`).join("");
  canvas.setAttribute("aria-label", `Waveform of ${trace.station}${rejections}`);

  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const ctx = canvas.getContext("2d");
  ctx.scale(devicePixelRatio, devicePixelRatio);
  const xOf = (ns) => Math.max(0, Math.min(width, ((ns - data.start_ns) / (data.end_ns - data.start_ns)) * width));
  const marks = spans.map((one) => ({ left: xOf(one.start_ns), right: xOf(one.end_ns), text: words(one.reason) }));
  ctx.strokeStyle = colour(stationStyle(state, trace.station).colour);
  envelope(ctx, trace, width, height);
  for (const mark of marks) hatch(ctx, mark, height);
  for (const mark of marks) caption(ctx, mark, width);
}

/** Windows overlap: those that touch and share a reason become one span. */
function joined(windows) {
  const spans = [];
  for (const window of [...windows].sort((a, b) => a.start_ns - b.start_ns)) {
    const same = spans.findLast((span) => span.reason === window.reason && span.end_ns >= window.start_ns - 1e6);
    if (same) same.end_ns = Math.max(same.end_ns, window.end_ns);
    else spans.push({ ...window });
  }
  return spans;
}

function envelope(ctx, { low, high }, width, height) {
  const yOf = (value) => height / 2 - (value / FULL_SCALE) * (height / 2 - 2);
  ctx.beginPath();
  low.forEach((value, i) => {
    if (value == null) return;
    const x = ((i + 0.5) / low.length) * width;
    ctx[low[i - 1] == null ? "moveTo" : "lineTo"](x, yOf(value));
    ctx.lineTo(x, yOf(high[i]));
  });
  ctx.lineJoin = "round";
  ctx.stroke();
}

function hatch(ctx, { left, right }, height) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(left, 0, right - left, height);
  Object.assign(ctx, { fillStyle: colour("bad-wash"), globalAlpha: 0.6 });
  ctx.fill();
  ctx.clip();
  for (let x = left - height; x < right; x += 9) {
    ctx.moveTo(x, height);
    ctx.lineTo(x + height, 0);
  }
  Object.assign(ctx, { strokeStyle: colour("bad"), globalAlpha: 0.25 });
  ctx.stroke();
  ctx.restore();
}

function caption(ctx, { left, text }, width) {
  ctx.font = "600 11px system-ui, sans-serif";
  const textWidth = ctx.measureText(text).width + 6;
  const x = Math.min(left, width - textWidth);
  ctx.fillStyle = colour("bad");
  ctx.fillRect(x, 0, textWidth, 14);
  ctx.fillStyle = colour("card");
  ctx.fillText(text, x + 3, 11);
}
