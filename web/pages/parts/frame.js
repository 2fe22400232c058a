/* SPDX-License-Identifier: MIT */
/* What every page has: the menu, the alarm banner, and the warning that values are stale. */

import { h } from "../core/dom.js";
import { clock, counted, moment } from "../core/format.js";
import { live, watch } from "../core/live.js";
import { link } from "../core/route.js";
import { acknowledge, alarmMark } from "./alarm_table.js";
import { button } from "./basics.js";
import { userButton } from "./login.js";
import { flag } from "./value.js";

const MENU = [["overview", "Overview"], ["alarms", "Alarms"], ["trends", "Trends"], ["events", "Events"], ["system", "System"]];

/** @param {string} page */
function menu(page) {
  const plant = watch("Plant").reply;

  return h("div.menu", {},
    h("a.brand", { href: link("overview") }, h("img", { src: "icon.svg", alt: "" }),
      h("span", {}, "Regel", h("small", {}, plant?.host))),
    h("nav", {}, MENU.map(([name, text]) => h("a", { href: link(name), "aria-current": name === page ? "page" : null }, text))),
    h("span.marks", {}, plant?.simulating && flag("noted", "simulation"),
      Boolean(plant?.forces) && h("a", { href: link("system") }, flag("forced", `${plant?.forces} forced`))),
    h("time", {}, clock(live.now)),
    userButton());
}

function banner() {
  const { reply } = watch("Banner");
  const first = reply?.first;
  const counts = reply ? [
    reply.count && counted(reply.count, "alarm"),
    reply.unacknowledged && `${reply.unacknowledged} new`,
    reply.hidden.shelved && `${reply.hidden.shelved} shelved`,
  ].filter(Boolean) : [];

  document.title = `${live.trouble ? "STALE · " : reply?.unacknowledged ? `(${reply.unacknowledged}) ` : ""}Regel`;
  if (live.trouble)
    return h("div.banner.lost", { role: "alert" }, h("b", {}, `⚠ ${live.trouble}.`),
      h("span.message", {}, reply ? `Values are stale, from ${clock(live.now)}. Trying again…` : "Trying again…"));
  return h("div.banner", { class: first && `raised ${first.priority}` },
    first && alarmMark(first),
    h("a.message", { href: link("alarms"), "aria-live": "polite" },
      first ? [h("b", {}, first.message), ` · ${first.name} · ${moment(first.since * 1000, live.now)}`] : reply && "No alarms"),
    h("a.counts", { href: link("alarms") }, counts.join(", ")),
    first && !first.acknowledged && button("Acknowledge", () => acknowledge([first.name]), { key: first.name, class: "commits" }));
}

/** @param {string} page */
export function header(page) {
  return h("header", {}, menu(page), banner());
}
