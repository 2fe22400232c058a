/* SPDX-License-Identifier: MIT */
/* A trend: a pane for each unit over one time axis, with its legend, cursor and controls. */

import { h, withText } from "../core/dom.js";
import { clock, date, duration, moment } from "../core/format.js";
import { inquire } from "../core/inquiry.js";
import { keep, live } from "../core/live.js";
import { button, problems, remark, select } from "../parts/basics.js";
import { showValue } from "../parts/value.js";
import { saveCsv } from "./csv.js";
import { lookOf, Pane } from "./pane.js";
import { pensFor, valueAt } from "./pens.js";
import { TimeWindow } from "./window.js";

/** @import {PlantEvent, Shown} from "../core/types.js" */
/** @import {Pen} from "./pens.js" */

const SPANS_S = [60, 300, 900, 3600, 8 * 3600, 86400, 7 * 86400, 30 * 86400];
const FIRST_SPAN_MS = 300e3;
const EVENTS_REFRESH_MS = 4000;

/** @param {Pen[]} pens @returns {Map<string, Pen[]>} */
function byPane(pens) {
  const panes = new Map();

  for (const pen of pens) {
    const key = pen.states || pen.binary ? pen.name : `in ${pen.group ?? pen.name}`;

    panes.set(key, [...(panes.get(key) ?? []), pen]);
  }
  return panes;
}

/** @param {Pen[]} pens @param {Pen} pen @param {number | null} cursor */
function legendItem(pens, pen, cursor) {
  const { color, strokePattern } = lookOf(pens, pen);
  const past = cursor === null ? NaN : valueAt(pen.points, cursor);
  const now = pen.now && { word: pen.states?.[pen.now.value ?? -1], ...pen.now };
  const value = cursor === null ? now : Number.isNaN(past) ? null : { value: past, quality: "good", word: pen.states?.[past] };

  return h("span.pen", { key: pen.name },
    h("svg", { viewBox: "0 0 26 8", "aria-hidden": true },
      h("path", { d: "M0 4h26", stroke: color, "stroke-dasharray": strokePattern?.join(" ") })),
    pen.name, " ", showValue(value, { kind: pen.binary ? "boolean" : "reading", unit: pen.unit }));
}

/** @param {TimeWindow} times @param {Pen[]} pens @param {boolean} isCompact */
function controls(times, pens, isCompact) {
  const spans = [...new Set([...SPANS_S, times.span / 1000])].sort((a, b) => a - b);
  /** @param {string} sign @param {string} label @param {() => void} act */
  const step = (sign, label, act) => button(sign, act, { "aria-label": label, title: label });

  return h("div.controls", {},
    select("Time span", spans.map((span) => [String(span), duration(span)]), String(times.span / 1000),
      (span) => times.show(1000 * Number(span), times.end)),
    h("div.switch", {}, step("‹", "Earlier", () => times.pan(-0.5)), step("−", "Zoom out", () => times.zoom(2)),
      step("+", "Zoom in", () => times.zoom(0.5)), !isCompact && step("›", "Later", () => times.pan(0.5))),
    button("Live", () => times.show(times.span, times.end === null ? live.now - 1 : null), { "aria-pressed": times.end === null }),
    !isCompact && [
      h("input", {
        type: "datetime-local", "aria-label": "Up to", title: "Up to",
        value: `${date(times.to)}T${clock(times.to).slice(0, 5)}`,
        onfocus: () => times.show(times.span, times.end ?? live.now - 1),
        onchange: withText((text) => text && times.show(times.span, new Date(text).getTime())),
      }),
      button("CSV", () => saveCsv(pens, times.from, times.to)),
    ]);
}

/** @param {string[]} names @param {TimeWindow} times @returns {PlantEvent[]} those of the signals' loops */
function eventsIn(names, { from, to, span, end }) {
  const subjects = [...new Set(names.map((name) => `${name.split(".")[0]}.`))];
  const { reply } = inquire("trend", "Events", [subjects, span, end], () => ({ from, to: end, subjects }),
    end === null ? EVENTS_REFRESH_MS : Infinity);

  return reply?.events.filter((event) => event.time >= from && event.time <= to) ?? [];
}

/** @param {TimeWindow} times @param {PlantEvent[]} events */
function caption({ cursor, from, to, span }, events) {
  const near = cursor === null ? [] : events.filter((event) => Math.abs(event.time - cursor) < span / 60);

  return h("p.caption", {}, cursor === null ? `${moment(from, live.now)} to ${moment(to, live.now)}`
    : [h("b", {}, `At ${moment(cursor, live.now)}`), near.map((event) => ` · ${event.message}`)]);
}

/**
 * A page has at most one.
 * @param {string[]} names
 * @param {{isCompact?: boolean, source?: Shown, states?: string[],
 *   below?: (events: PlantEvent[]) => import("../core/dom.js").Content}} [how]
 *   the source is a block that the page watches anyway, and that has all the signals. The states name the values of all
 */
export function trend(names, { isCompact = false, source, states, below } = {}) {
  if (!("Dygraph" in window))
    return problems([{ message: "Trends need the package libjs-dygraphs on the server" }]);

  const times = keep("time window", () => new TimeWindow(FIRST_SPAN_MS));
  const { from, to, cursor, anchor } = times;
  const found = pensFor(names, { from, to, isLive: times.end === null }, source);
  const events = eventsIn(names, times);
  const panes = [...byPane(states ? found.pens.map((pen) => ({ ...pen, states })) : found.pens)].map(([key, pens], i, all) => {
    const pane = keep(`pane ${key}`, () => new Pane());
    const rows = pens[0].states?.length ?? (pens[0].binary ? 2 : 0);
    const hasTimes = i === all.length - 1;

    queueMicrotask(() => pane.draw(pens, { from, to, events, isFirst: i === 0, hasTimes }));
    return h("div.pane", { key, class: rows > 0 && "states", style: { minHeight: `${rows ? 16 * rows + 62 : isCompact ? 110 : 170}px` } },
      h("div.legend", {}, pens.map((pen) => legendItem(pens, pen, cursor))), h("div.canvas", {}, pane.element));
  });

  return h("div.trend", { class: isCompact && "compact", "data-from": from, "data-to": to },
    controls(times, found.pens, isCompact), problems(found.problems),
    h("div.panes", {
      tabindex: 0, role: "group", ...times.handlers(),
      "aria-label": "Trend. The arrow keys move the cursor, plus and minus zoom, and the page keys move in time.",
    }, panes,
    cursor !== null && cursor >= from && cursor <= to && h("div.cursor", { style: {
      left: times.place(Math.min(cursor, anchor?.time ?? cursor)),
      right: `calc(100% - ${times.place(Math.max(cursor, anchor?.time ?? cursor))})`,
    } })),
    caption(times, events),
    found.unrecorded.length > 0 && remark(`The history does not have ${found.unrecorded.join(", ")}, so that begins when this page is opened.`),
    below?.(events));
}
