/* SPDX-License-Identifier: MIT */
/* A sequence's faceplate: its steps, and what each waits for. */

import { h } from "../core/dom.js";
import { words } from "../core/format.js";
import { card, remark } from "../parts/basics.js";
import { flag } from "../parts/value.js";

/** @import {Block} from "./block.js" */

/** @param {Block} block */
export function stepsOf(block) {
  return block.find(/^(\w+)\.time$/);
}

/** @param {Block} block @param {string} step */
function waits(block, step) {
  const isActive = block.isOn(step);

  return block.find(new RegExp(`^(${step}\\.(?:until|when\\d+|after\\d*|timeout))$`)).map((pin) => {
    const kind = pin.slice(step.length + 1).replace(/\d+$/, "");
    const isCondition = kind === "until" || kind === "when";

    return h("span.wait", {}, `${kind} `,
      isCondition ? [h("code", {}, block.pins.get(pin)?.wire), isActive && [": ", block.condition(pin, "not yet", "met")]] : block.show(pin));
  });
}

/** @param {Block} block @param {string} step */
function stepItem(block, step) {
  const isActive = block.isOn(step);

  return h("li", { key: step, class: isActive && "active", "aria-current": isActive ? "step" : null },
    h("span.lamp", {}, isActive ? "▶" : ""),
    h("div.what", {}, h("b", {}, words(step)), h("span", {}, waits(block, step))),
    block.isOn(`${step}.timed_out`) && flag("caution", "timed out"),
    isActive && block.show(`${step}.time`));
}

/** What sequences and profiles have in common. @param {Block} block */
export function runControls(block) {
  return [
    block.number("enable") === 0 && remark("It is not enabled."),
    block.isOn("reset") && h("p.caution", {}, "It stays at its start until Reset is off again"),
    block.isOn("cut_off") && h("p.problem", {}, "This run was cut off by an outage"),
    h("div.actions", {}, block.command("enable", "Enable", "Disable"), block.command("hold", "Hold", "Resume"), block.command("reset", "Reset"),
      block.value("mode")?.word !== "automatic" && block.command("advance", "Advance"),
      ["cut_off", "timed_out", "proceed"].some((pin) => block.isOn(pin)) && block.command("proceed", "Proceed")),
  ];
}

/** @param {Block} block */
export function sequencePlate(block) {
  return card("",
    block.isOn("hold") && h("p.caution", {}, "It is on hold"),
    block.isDoubtful("out") && block.field("out"),
    h("ol.items.steps", {}, stepsOf(block).map((step) => stepItem(block, step))),
    block.notes(),
    h("div.row", {}, h("span.label", {}, "Mode"), block.field("mode")),
    runControls(block));
}
