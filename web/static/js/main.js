// The frame: navigation, the state of the link, and the one open view.
//
// A view module exports `title` and `open(redraw)`, which returns
//   elements           its content, built once
//   draw(state, data)  called on every change; `data` is undefined until it has been fetched
//   source(state)      optional: the API path of its `data`, fetched at each revision or `everyMs`

import { badge, el, empty, fill } from "./dom.js";
import { duration } from "./format.js";
import { connect, follow, state } from "./link.js";
import { closePlots } from "./plot.js";
import { startTheme } from "./theme.js";
import * as array from "./views/array.js";
import * as coherency from "./views/coherency.js";
import * as dispersion from "./views/dispersion.js";
import * as huddle from "./views/huddle.js";
import * as overview from "./views/overview.js";
import * as spectra from "./views/spectra.js";
import * as stations from "./views/stations.js";
import * as wavefield from "./views/wavefield.js";
import * as waveforms from "./views/waveforms.js";

const VIEWS = { overview, stations, waveforms, spectra, huddle, array, coherency, dispersion, wavefield };
const LINK = { connecting: ["idle", "Connecting"], live: ["good", "Live", "●"], lost: ["bad", "No link"] };

const find = (selector) => document.querySelector(selector);
const main = find("main");
let current = null;

function drawFrame() {
  const lost = state.link === "lost";
  const finished = state.link === "live" && state.status.node.finished;
  fill(find("#link"), badge(...(finished ? ["idle", "Finished", "■"] : LINK[state.link])));
  fill(find("#survey"), state.status?.node.survey);
  document.body.classList.toggle("lost", lost);
  const age = state.heardAt ? ` What you see is ${duration((Date.now() - state.heardAt) / 1000)} old.` : "";
  const trouble = lost
    ? ["Lost the central node. Trying again.", el("span", { "aria-hidden": "true" }, age)]
    : current?.error && `This view is out of date: ${current.error}. Trying again.`;
  find("#lost").hidden = !trouble;
  fill(find("#lost"), trouble);
}

function draw() {
  drawFrame();
  if (!state.status) return fill(main, empty("Waiting for the central node."));
  if (!current) open();
  current.view.draw(state, current.data);
}

function open() {
  const asked = location.hash.slice(1);
  const name = Object.hasOwn(VIEWS, asked) ? asked : "overview";
  const view = VIEWS[name].open(draw);
  const update = (news) => {
    Object.assign(current, news);
    draw();
  };
  current = { view };
  main.replaceChildren(...view.elements);
  main.dataset.view = name;
  document.title = `${VIEWS[name].title} · tremord`;
  for (const link of find("nav").children) {
    if (link.hash === `#${name}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (view.source) current.stop = follow(view, (data) => update({ data, error: null }), (error) => update({ error }));
}

addEventListener("hashchange", () => {
  current?.stop?.();
  current = null;
  closePlots();
  scrollTo(0, 0);
  draw();
});
addEventListener("resize", draw);
fill(find("nav"), Object.entries(VIEWS).map(([name, view]) => el("a", { href: `#${name}` }, view.title)));
startTheme(find("#theme"), draw);
connect(draw);
