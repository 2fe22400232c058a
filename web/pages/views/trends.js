/* SPDX-License-Identifier: MIT */
/* Trends of any signals. The address names them, so a set of pens can be bookmarked. */

import { h } from "../core/dom.js";
import { inquire } from "../core/inquiry.js";
import { keep, redraw, watch } from "../core/live.js";
import { setOptions } from "../core/route.js";
import { button, card, remark, searchField } from "../parts/basics.js";
import { trend } from "../trend/trend.js";
import { eventTable } from "./events.js";

/** @import {Route} from "../core/route.js" */

const MOST_PENS = 12;
const MOST_OFFERS = 24;
const MOST_EVENTS = 30;

/** The main signals come first. @param {string} search */
function matches(search) {
  const pattern = `*${search.trim().replace(/[[\]]/g, "?").split(/\s+/).join("*")}*`;
  const state = keep(`search ${pattern}`, () => ({ start: 0, found: /** @type {Set<string>} */ (new Set()) }));
  const { reply, isCurrent } = inquire("search", "List", [pattern, state.start], () => ({ pattern, start: state.start }), Infinity);
  /** @param {string} name */
  const rank = (name) => Number(!/\.(out|pv|sp|state)$/.test(name));

  if (isCurrent && reply) {
    Object.keys(reply.values).forEach((name) => state.found.add(name));
    if (reply.next && state.found.size < 10 * MOST_OFFERS) {
      state.start = reply.next;
      redraw();
    }
  }
  return [...state.found].sort((a, b) => rank(a) - rank(b));
}

/** @param {(names: string[]) => void} add */
function suggestions(add) {
  const names = watch("Overview", { count: MOST_OFFERS }).reply?.plates.map((plate) => plate.name) ?? [];
  const state = keep("suggestion", () => ({ name: "" }));
  const panel = state.name ? watch("Panel", { name: state.name }).reply : undefined;

  if (panel) {
    const { pv, sp, out } = panel.controller ?? { pv: "state", sp: null, out: "out" };
    const { name } = state;

    state.name = "";
    queueMicrotask(() => add([pv, sp, out].filter((pin) => pin && pin in panel.pins).map((pin) => `${name}.${pin}`)));
  }
  return card("", remark("Search for a signal, or begin with one of these:"), h("div.offers", {},
    names.filter((name) => name.includes(".")).map((name) => button(name, () => { state.name = name; redraw(); }))));
}

/** @param {Route} route */
export function trendsPage({ options }) {
  const names = [...new Set((options.get("signals") ?? "").split(",").filter(Boolean))].slice(0, MOST_PENS);
  const search = options.get("search") ?? "";
  const offers = search.trim() ? matches(search).filter((name) => !names.includes(name)) : null;
  /** @param {string[]} list */
  const show = (list) => setOptions({ signals: list.join(","), search: "" });

  return [
    h("div.toolbar", {}, h("h1", {}, "Trends"),
      h("div.offers", {}, names.map((name) =>
        button(`${name} ×`, () => show(names.filter((other) => other !== name)), { "aria-label": `Remove ${name}` }))),
      names.length < MOST_PENS && searchField("Add a signal", search, (text) => setOptions({ search: text }))),
    offers && card("", h("div.offers", {}, offers.slice(0, MOST_OFFERS).map((name) => button(name, () => show([...names, name])))),
      offers.length === 0 && remark("No signal matches."), offers.length > MOST_OFFERS && remark("There are more. Go on typing.")),
    names.length > 0
      ? h("section.card", { key: "trend" }, trend(names, { below: (events) => events.length > 0 && eventTable(events.slice(0, MOST_EVENTS)) }))
      : !offers && suggestions(show),
  ];
}
