/* SPDX-License-Identifier: MIT */
/* A weekly schedule's faceplate: the week at a glance, and its windows. */

import { h, withText } from "../core/dom.js";
import { redraw } from "../core/live.js";
import { button, card, remark } from "../parts/basics.js";
import { propose } from "../parts/change.js";
import { present, rightFor, setting } from "../parts/entry.js";

/** @import {Description} from "../core/types.js" */
/** @import {Block} from "./block.js" */

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const DAY_S = 86400;

/** @param {string} text such as "Mon-Wed,Sat" @returns {number[]} */
function daysOf(text) {
  return text.split(",").flatMap((part) => {
    const [first, last = first] = part.split("-").map((day) => DAYS.indexOf(day));

    return Array.from({ length: (last - first + 7) % 7 + 1 }, (_, i) => (first + i) % 7);
  });
}

/** @param {string} window as the daemon writes it @returns {number[][]} days, with the seconds from and to */
function stretches(window) {
  const [from, to] = (window.match(/\d+:\d+(:\d+)?/g) ?? ["0:00", "24:00"]).map((time) =>
    time.split(":").reduce((sum, part, i) => sum + Number(part) * 60 ** (2 - i), 0));

  return daysOf(/^[A-Za-z,-]+/.exec(window)?.[0] ?? "Mon-Sun").flatMap((day) =>
    to > from ? [[day, from, to]] : [[day, from, DAY_S], [(day + 1) % 7, 0, to]]);
}

/** @param {string[]} windows */
function week(windows) {
  const all = windows.flatMap(stretches);
  /** @param {number} seconds */
  const share = (seconds) => `${100 * seconds / DAY_S}%`;

  return h("div.week", { "aria-hidden": true },
    DAYS.map((name, day) => [h("span", {}, name), h("div.track", {}, all.filter((stretch) => stretch[0] === day)
      .map(([, from, to]) => h("div.fill", { style: { left: share(from), width: share(to - from) } })))]),
    h("span"), h("div.scale", {}, [0, 6, 12, 18, 24].map((hour) => h("span", {}, `${hour}:00`))));
}

/** @param {Description} pin @param {string} text the window, or "none" to remove it */
function editWindow(pin, text) {
  const removes = text === "none";

  propose({
    title: removes ? `Remove ${pin.name}?` : pin.name, right: rightFor(pin), method: "Set",
    draft: () => ({
      content: [present(pin), !removes && h("label", {}, "Days and times, such as Mon-Fri 06:00-22:00", h("input", {
        name: "value", value: text, autocomplete: "off", autofocus: true,
        oninput: withText((typed) => { text = typed; redraw(); }),
      }))],
      verb: removes ? "Remove" : `Set to ${text}`,
      ...(text.trim() ? setting([pin, text.trim()]) : { parameters: null }),
      result: `${pin.name} is set to ${text}`,
    }),
  });
}

/** @param {Block} block */
export function schedulePlate(block) {
  const slots = block.find(/^(on\[\d+\])$/).map((pin) => ({ about: block.settable(pin), text: block.value(pin)?.word ?? "none" }));
  const used = slots.filter(({ text }) => text !== "none");
  const free = slots.find(({ about, text }) => about && text === "none")?.about;

  return card("",
    h("div.large", {}, h("div.row", {}, h("span.label", {}, "Now"), block.show("out"))),
    week(used.map(({ text }) => text)), remark("In the controller's local time."), block.notes(),
    h("ul.items", {}, used.map(({ about, text }) => h("li", {}, h("div.what", {}, h("b", {}, text.split(" ").map((part, i) => [i > 0 && " ", h("span.whole", {}, part)]))),
      about && [button("Change", () => editWindow(about, text)), button("Remove", () => editWindow(about, "none"))]))),
    free && h("div.actions", {}, button("Add a window", () => editWindow(free, ""))));
}
