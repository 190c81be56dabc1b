// How files were understood: a block for each, with every guess marked.

import { badge, el } from "./dom.js";

const remark = ({ text, settle }) =>
  settle
    ? el("li", { class: "guess warn" }, badge("warn", "Guessed"), text, el("p", { class: "soft" }, `To settle it: ${settle}`))
    : el("li", {}, text);

export const understoodBlocks = (blocks) =>
  blocks.map(({ source, remarks }) => el("div", { class: "understood" }, el("h3", {}, source), el("ul", {}, remarks.map(remark))));
