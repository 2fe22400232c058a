/* SPDX-License-Identifier: MIT */
/* The alarm list, and below it those that are shelved or suppressed. */

import { h } from "../core/dom.js";
import { watch } from "../core/live.js";
import { link, setOptions } from "../core/route.js";
import { acknowledge, alarmTable, isListed } from "../parts/alarm_table.js";
import { button, card, missing, remark, searchField } from "../parts/basics.js";

/** @import {Route} from "../core/route.js" */
/** @import {Alarm} from "../core/types.js" */

const MOST_ROWS = 200;

/** @param {Alarm[]} alarms */
function list(alarms) {
  return [
    alarmTable(alarms.slice(0, MOST_ROWS)),
    alarms.length > MOST_ROWS && remark(`And ${alarms.length - MOST_ROWS} less urgent ones. Search to see them.`),
  ];
}

/** @param {Route} route */
export function alarmsPage({ options }) {
  const search = options.get("search") ?? "";
  const answer = watch("Alarms", { all: true });
  const found = (answer.reply?.alarms ?? []).filter(({ name, message, priority }) =>
    `${name} ${message} ${priority}`.toLowerCase().includes(search.toLowerCase()));
  const listed = found.filter(isListed);
  const hidden = found.filter((alarm) => !isListed(alarm));
  const fresh = listed.slice(0, MOST_ROWS).filter((alarm) => !alarm.acknowledged).map((alarm) => alarm.name);

  return [
    h("div.toolbar", {}, h("h1", {}, "Alarms"),
      searchField("Search", search, (text) => setOptions({ search: text })),
      h("a.button", { href: link("events", "", { kind: "alarm" }) }, "History"),
      button("Acknowledge all", () => acknowledge(fresh), { disabled: fresh.length === 0 })),
    answer.reply ? card("", listed.length ? list(listed) : remark(search ? "No alarm matches." : "There are no alarms."))
      : missing(answer),
    hidden.length > 0 && card("Shelved, suppressed or out of service", list(hidden)),
  ];
}
