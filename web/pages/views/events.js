/* SPDX-License-Identifier: MIT */
/* The event history: alarms, changes, devices, starts and stops. */

import { h } from "../core/dom.js";
import { moment } from "../core/format.js";
import { inquire } from "../core/inquiry.js";
import { live } from "../core/live.js";
import { setOptions } from "../core/route.js";
import { button, card, missing, remark, searchField, select, table } from "../parts/basics.js";
import { priorityMark } from "../parts/value.js";

/** @import {Route} from "../core/route.js" */
/** @import {PlantEvent} from "../core/types.js" */

const REFRESH_MS = 2000;
const HOUR_MS = 3600e3;

/** @type {[string, string][]} */
const KINDS = [["", "All kinds"], ["alarm", "Alarms"], ["change", "Changes"], ["device", "Devices"], ["task", "Tasks"],
  ["daemon", "Starts and stops"]];

/** @type {[string, string][]} */
const SPANS = [["1", "Last hour"], ["8", "Last 8 hours"], ["24", "Last day"], ["168", "Last week"], ["9600", "All"]];

/** @param {PlantEvent[]} events */
export function eventTable(events) {
  return h("div.events", {}, table(["", "Time", "Kind", "Event"], events.map((event, i) => ({
    key: i,
    cells: [
      event.priority && event.action === "raised" && priorityMark(event.priority),
      moment(event.time, live.now), event.kind, event.message,
    ],
  }))));
}

/** @param {Route} route */
export function eventsPage({ options }) {
  const [search, kind, before] = ["search", "kind", "before"].map((name) => options.get(name) ?? "");
  const hours = options.get("hours") ?? "24";
  const answer = inquire("list", "Events", [search, kind, hours, before], () => ({
    search, kind, from: live.now - Number(hours) * HOUR_MS, to: before ? Number(before) : null,
  }), before ? Infinity : REFRESH_MS);
  const { events = [], cut = false, recorded = true } = answer.reply ?? {};

  return [
    h("div.toolbar", {}, h("h1", {}, "Events"),
      searchField("Search", search, (text) => setOptions({ search: text, before: "" })),
      select("Kind", KINDS, kind, (value) => setOptions({ kind: value, before: "" })),
      select("Time", SPANS, hours, (value) => setOptions({ hours: value, before: "" }))),
    !recorded && remark("regel-history has recorded nothing, so these go back only to the daemon's start."),
    answer.reply ? card("", events.length ? eventTable(events) : remark("There are no such events.")) : missing(answer),
    (cut || before) && h("div.pager", {},
      button("Newest", () => setOptions({ before: "" }), { disabled: !before }),
      button("Older", () => setOptions({ before: String(events[events.length - 1].time) }), { disabled: !cut || !events.length })),
  ];
}
