/* SPDX-License-Identifier: MIT */
/* The faceplates of motors, valves, interlocks, buttons and selector switches. */

import { h } from "../core/dom.js";
import { words } from "../core/format.js";
import { card, remark } from "../parts/basics.js";
import { flag } from "../parts/value.js";

/** @import {Block} from "./block.js" */

/** Filled is running or open, hollow is at rest, and half is on its way. @param {Block} block */
function symbol(block) {
  const state = block.value("state")?.quality === "good" ? block.value("state")?.word ?? "" : "bad";
  const look = /^(running|open)$/.test(state) ? "on" : /ing$/.test(state) ? "moving" : /fault|bad/.test(state) ? "failed" : "";

  return h("svg.symbol", { class: look, viewBox: "0 0 64 64", "aria-hidden": true },
    block.shown.type === "valve"
      ? [h("path", { d: "M6 26l52 30V26L6 56z" }), h("path.line", { d: "M32 41V18M20 18h24V6H20z" })]
      : [h("circle", { cx: 32, cy: 32, r: 27 }), h("text", { x: 32, y: 42 }, "M")]);
}

/** @param {Block} block */
export function drivePlate(block) {
  return card("",
    h("div.large.state", {}, symbol(block), block.field("state")),
    block.isOn("fault") && h("p.problem", {}, `Fault: ${words(block.value("cause")?.word ?? "")}`),
    block.notes(),
    h("div.row", {}, h("span.label", {}, "Mode"), block.value("mode")?.word === "hand" && flag("manual", "hand"), block.selector("mode")),
    block.facts([["Command", "out"], ["Request", "in"], ["Permit", "permit"], ["Running", "running"], ["Open", "opened"],
      ["Closed", "closed"], ["Hours", "hours"], ["Starts", "starts"]]),
    h("div.actions", {}, block.command("reset", "Reset")));
}

/** @param {Block} block @param {string} name */
function condition(block, name) {
  const isFirst = block.value("first")?.word === name;
  const isBypassed = block.number(`${name}.remaining`) > 0;

  return h("li", { key: name, class: block.isOn(name) && "tripped" },
    h("div.what", {}, h("b", {}, words(name)), h("code", {}, block.pins.get(`${name}.when`)?.wire)),
    isFirst && flag("fault", "first out"),
    !isFirst && block.isOn(name) && flag("caution", "tripped"),
    isBypassed && [flag("forced", "bypassed"), block.show(`${name}.remaining`)],
    block.command(`${name}.bypass`, "Bypass"),
    block.condition(`${name}.when`, "clear", "present"));
}

/** @param {Block} block */
export function interlockPlate(block) {
  const isKnown = !block.isDoubtful("out");
  const word = block.isOn("out") ? "healthy" : "no permit";

  return card("",
    h("div.large.state", {}, !isKnown ? block.field("out")
      : h("span.value", {}, block.isOn("tripped") ? flag("fault", "tripped") : h("span.figure", {}, word))),
    h("ul.items", {}, block.find(/^(\w+)\.when$/).map((name) => condition(block, name))),
    block.notes(),
    h("div.actions", {}, block.isOn("bypassed") && block.command("end_bypass", "End bypasses"), block.command("reset", "Reset")));
}

/** @param {Block} block */
export function buttonPlate(block) {
  return card("", h("div.push", {}, block.command("in", `Press ${block.name.split(".").pop()}`) || remark("Its input is wired.")),
    block.facts([["Output", "out"], ["Presses waiting", "waiting"]]));
}

/** @param {Block} block */
export function choicePlate(block) {
  return card("", h("div.large.state", {}, block.field("out")), block.selector("in"));
}

/** @param {Block} block */
export function dutyPlate(block) {
  return card("", block.facts([["On duty", "out"], ["Needed", "needed"], ["Load", "in"]]),
    block.isOn("lacking") && h("p.problem", {}, "Too few units can run"), block.notes(),
    h("div.actions", {}, block.command("enable", "Enable", "Disable"), block.command("rotate", "Change over")));
}
