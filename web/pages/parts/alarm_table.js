/* SPDX-License-Identifier: MIT */
/* A list of alarms, with acknowledging and shelving. */

import { h, withText } from "../core/dom.js";
import { counted, duration, moment, words } from "../core/format.js";
import { live, redraw } from "../core/live.js";
import { link } from "../core/route.js";
import { button, table } from "./basics.js";
import { propose } from "./change.js";
import { priorityMark } from "./value.js";

/** @import {Alarm} from "../core/types.js" */

const SHELVING_TIMES_S = [900, 3600, 8 * 3600, 86400, 7 * 86400];

/** Only those that were seen, never one that came meanwhile. @param {string[]} names */
export function acknowledge(names) {
  const what = names.length === 1 ? names[0] : counted(names.length, "alarm");

  propose({
    title: `Acknowledge ${what}?`, right: "operate", method: "Acknowledge",
    draft: () => ({ verb: "Acknowledge", parameters: { names }, result: `Acknowledged ${what}` }),
  }, { atOnce: names.length === 1 });
}

/** @param {Alarm} alarm */
function shelve({ name, message }) {
  let seconds = SHELVING_TIMES_S[1];
  let reason = "";

  propose({
    title: `Shelve ${name}`, right: "operate", method: "Shelve",
    draft: () => ({
      content: [
        h("p", {}, message),
        h("div.switch", {}, SHELVING_TIMES_S.map((time) =>
          button(duration(time), () => { seconds = time; redraw(); }, { "aria-pressed": time === seconds }))),
        h("label", {}, "Reason", h("input", { name: "reason", maxlength: 100, oninput: withText((text) => (reason = text)) })),
      ],
      verb: `Shelve for ${duration(seconds)}`,
      parameters: { names: [name], for_s: seconds, reason },
      result: `${name} is shelved for ${duration(seconds)}`,
    }),
  });
}

/** @param {Alarm} alarm */
function unshelve({ name }) {
  propose({
    title: `Unshelve ${name}?`, right: "operate", method: "Unshelve",
    draft: () => ({ verb: "Unshelve", parameters: { names: [name] }, result: `${name} is unshelved` }),
  });
}

/** @param {Alarm} alarm */
export function isListed({ state }) {
  return state === "unacknowledged" || state === "acknowledged" || state === "returned";
}

/** @param {Alarm} alarm */
export function alarmMark(alarm) {
  const looks = [isListed(alarm) && !alarm.acknowledged && "blinks", !(isListed(alarm) && alarm.active) && "hollow"];

  return priorityMark(alarm.priority, looks.filter(Boolean).join(" "));
}

/** @param {string} name */
function pageOf(name) {
  const [kind, subject] = name.split(":");

  if (!subject || kind === "outage" || kind === "tuning")
    return link("block", subject ?? name);
  return kind === "force" || kind === "bypass" ? link("block", subject.replace(/\.[^.]*$/, "")) : link("system");
}

/** @param {Alarm} alarm */
function stateText({ state, shelf, suppressed_by: cause }) {
  if (shelf)
    return `shelved by ${shelf.user} until ${moment(shelf.until * 1000, live.now)}${shelf.reason ? `: ${shelf.reason}` : ""}`;
  return cause ? `suppressed by ${cause}` : state === "returned" ? "returned, unacknowledged" : words(state);
}

/** @param {Alarm[]} alarms */
export function alarmTable(alarms) {
  return h("div.alarms", {}, table(["", "Since", "Alarm", "State", ""], alarms.map((alarm) => ({
    key: alarm.name,
    class: isListed(alarm) && !alarm.acknowledged && "unacknowledged",
    cells: [
      alarmMark(alarm),
      alarm.since > 0 && moment(alarm.since * 1000, live.now),
      [h("span.message", {}, alarm.message), h("a", { href: pageOf(alarm.name) }, alarm.name)],
      stateText(alarm),
      h("div.actions", {},
        isListed(alarm) && !alarm.acknowledged && button("Acknowledge", () => acknowledge([alarm.name]), { key: "ack", class: "commits" }),
        isListed(alarm) && button("Shelve", () => shelve(alarm), { key: "shelve" }),
        alarm.shelf && button("Unshelve", () => unshelve(alarm), { key: "unshelve" })),
    ],
  }))));
}
