/* SPDX-License-Identifier: MIT */
/* The overview: a tile for each controller, drive and sequence, the abnormal first. */

import { h } from "../core/dom.js";
import { counted, words } from "../core/format.js";
import { keep, watch } from "../core/live.js";
import { link, setOptions } from "../core/route.js";
import { button, missing, problems, remark, searchField } from "../parts/basics.js";
import { flag, priorityMark, showAny, showMode, showValue } from "../parts/value.js";

/** @import {Route} from "../core/route.js" */
/** @import {Answer, Faceplate, Replies} from "../core/types.js" */

const PAGE_SIZE = 48;

// How the server writes a small trend: a character for each point, and a blank for a gap.
const LEVELS = 50;
const LOWEST_LEVEL = 40;
const FEWEST_POINTS = 24;

const BINARY_TYPES = ["button", "schedule"];
const SWITCHED_TYPES = ["motor", "valve", "interlock"];

/** @param {string} points */
function curve(points) {
  return [...points].map((point, x) => point === " " ? ""
    : `${x && points[x - 1] !== " " ? "L" : "M"}${x} ${LEVELS - (point.charCodeAt(0) - LOWEST_LEVEL)}h0`).join("");
}

/** @type {WeakMap<object, import("../core/dom.js").Tree>} they change far less often than the values */
const sparklines = new WeakMap();

/** It is stretched until ten minutes have been seen. @param {{pv: string, sp: string}} trend */
function sparkline(trend) {
  const { pv, sp } = trend;
  const span = Math.max(FEWEST_POINTS, pv.trimStart().length, sp.trimStart().length);
  const tree = sparklines.get(trend) ?? h("svg.sparkline", {
    viewBox: `${pv.length - span} -3 ${span - 0.5} ${LEVELS + 6}`, preserveAspectRatio: "none", "aria-hidden": true,
  }, h("path.sp", { d: curve(sp) }), h("path.pv", { d: curve(pv) }));

  sparklines.set(trend, tree);
  return tree;
}

/** @param {Faceplate} plate */
function mainValue({ type, pv, out, note }) {
  if (type === "interlock" && pv?.quality === "good" && !pv.forced)
    return h("span.value", {}, pv.value ? flag("fault", `tripped: ${words(pv.word ?? "")}`) : h("span.figure", {}, "healthy"));
  if (type === "sequence" && pv && note)
    return showValue({ ...pv, word: /^step (\w+)/.exec(note)?.[1] });
  if (type === "loop" || type === "duty")
    return [type === "loop" && (pv ?? out) && h("small", {}, pv ? "IN" : "OUT"), showAny(pv ?? out)];
  return showValue(pv, { kind: BINARY_TYPES.includes(type) ? "boolean" : "reading" });
}

/** @param {Faceplate} plate @param {{pv: string, sp: string}} trend */
function tile(plate, trend) {
  const { name, type, description, mode, sp, pv, out, alarms, priority, forced, note } = plate;
  const isAnalog = Boolean(pv && !pv.word && type !== "sequence" && !BINARY_TYPES.includes(type));

  return h("a.tile", { key: name, href: link("block", name), class: priority && `in-alarm ${priority}` },
    h("div.heading", {}, priority && priorityMark(priority), h("b", {}, name), showMode(mode)),
    h("div.remark", {}, description ?? type),
    h("div.main", {}, mainValue(plate), isAnalog && sparkline(trend)),
    h("div.others", {},
      sp && h("span", {}, h("small", {}, "SP "), showValue(sp)),
      pv && out && h("span", {}, h("small", {}, type === "interlock" ? "PERMIT " : "OUT "),
        sp ? showValue(out) : SWITCHED_TYPES.includes(type) ? showValue(out, { kind: "boolean" }) : showAny(out)),
      note && h("span.note", {}, note.replace(/^step \w+[:,] /, "")),
      alarms > 0 && h("b.count", {}, counted(alarms, "alarm")),
      forced && ![sp, pv, out].some((value) => value?.forced) && flag("forced", "forced")));
}

/**
 * The tiles of those faceplates. Until its next values have come, each keeps those that it has.
 * @param {{name: string, pv: string, sp: string}[]} trends
 */
function tiles(trends) {
  const known = keep("tiles", () => ({ plates: /** @type {Faceplate[]} */ ([]) }));
  const { reply, errors } = watch("Loops", { all: true, names: trends.map(({ name }) => name).sort() });

  if (errors)
    return problems(errors);
  known.plates = reply?.loops ?? known.plates;

  const plates = new Map(known.plates.map((plate) => [plate.name, plate]));

  return h("div.tiles", {}, trends.map((trend) => {
    const plate = plates.get(trend.name);

    return plate && tile(plate, trend);
  }));
}

/** @param {number} start @param {number} matching */
function pager(start, matching) {
  /** @param {number} first */
  const turnTo = (first) => () => {
    setOptions({ start: first > 0 ? String(first) : "" });
    scrollTo(0, 0);
  };

  return (start > 0 || matching > PAGE_SIZE) && h("div.pager", {},
    button("Previous", turnTo(start - PAGE_SIZE), { disabled: start === 0 }),
    `${Math.min(start + 1, matching)}–${Math.min(start + PAGE_SIZE, matching)} of ${matching}`,
    button("Next", turnTo(start + PAGE_SIZE), { disabled: start + PAGE_SIZE >= matching }));
}

/** @param {Route} route */
export function overviewPage({ options }) {
  const search = options.get("search") ?? "";
  const start = Math.max(0, Number(options.get("start")) || 0);
  const last = keep("overview", () => ({ answer: /** @type {Answer<Replies["Overview"]>} */ ({}) }));
  const answer = watch("Overview", { search, start, count: PAGE_SIZE });

  if (answer.reply || answer.errors)
    last.answer = answer;

  const { reply } = last.answer;

  return [
    h("div.toolbar", {}, h("h1", {}, "Overview"),
      h("span.remark", {}, reply &&
        `${search ? `${reply.matching} of ` : ""}${reply.total} faceplates, ${reply.abnormal || "none"} abnormal`),
      searchField("Search", search, (text) => setOptions({ search: text, start: "" }))),
    reply ? [
      tiles(reply.plates),
      reply.matching === 0 && remark(reply.total ? "Nothing matches." : "The configuration has no loops."),
      pager(start, reply.matching),
    ] : missing(last.answer),
  ];
}
