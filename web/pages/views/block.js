/* SPDX-License-Identifier: MIT */
/* A block's page: its faceplate, its trend, its alarms, what it contains, and its pins. */

import { h } from "../core/dom.js";
import { duration } from "../core/format.js";
import { keep, redraw, watch } from "../core/live.js";
import { link } from "../core/route.js";
import { Block } from "../faceplates/block.js";
import { controllerPlate } from "../faceplates/controller.js";
import { buttonPlate, choicePlate, drivePlate, dutyPlate, interlockPlate } from "../faceplates/equipment.js";
import { profilePlate, recipePlate } from "../faceplates/profile.js";
import { schedulePlate } from "../faceplates/schedule.js";
import { sequencePlate, stepsOf } from "../faceplates/sequence.js";
import { alarmTable } from "../parts/alarm_table.js";
import { button, card, missing, remark, table, trail } from "../parts/basics.js";
import { showerFor } from "../parts/value.js";
import { trend } from "../trend/trend.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Route} from "../core/route.js" */

const MOST_ROWS = 400;
const MOST_ALARMS = 10;

/** @type {Map<string, [(block: Block) => Content, string[]]>} each type's faceplate, and the pins for its trend */
const FACEPLATES = new Map([
  ["motor", [drivePlate, ["state"]]],
  ["valve", [drivePlate, ["state"]]],
  ["interlock", [interlockPlate, ["out", "first"]]],
  ["duty", [dutyPlate, ["out", "in"]]],
  ["button", [buttonPlate, []]],
  ["choice", [choicePlate, ["out"]]],
  ["sequence", [sequencePlate, ["out"]]],
  ["profile", [profilePlate, ["out"]]],
  ["recipe", [recipePlate, ["out"]]],
  ["schedule", [schedulePlate, ["out"]]],
]);

/** @param {Block} block @param {string} title @param {(role: string) => boolean} belongs */
function pinTable(block, title, belongs) {
  const pins = block.shown.pins.filter((pin) => belongs(pin.role));

  return pins.length > 0 && card(title, h("div.pins", {}, table(["Pin", "#Value"], pins.slice(0, MOST_ROWS).map((pin) => ({
    key: pin.name,
    cells: [[h("b", {}, pin.name), pin.wire && h("code", {}, ` ← ${pin.wire}`), remark(block.about(pin.name)?.doc)], block.field(pin.name)],
  })))), pins.length > MOST_ROWS && remark(`And ${pins.length - MOST_ROWS} more.`));
}

/** @param {Block} block @param {boolean} isFolded */
function pinTables(block, isFolded) {
  const state = keep(`pins ${block.name}`, () => ({ isOpen: !isFolded }));

  return [
    isFolded && button(state.isOpen ? "Hide the pins" : "Show all pins", () => { state.isOpen = !state.isOpen; redraw(); },
      { class: "unfold", "aria-expanded": state.isOpen }),
    state.isOpen && h("div.halves", {},
      pinTable(block, "Inputs", (role) => role !== "output"), pinTable(block, "Outputs", (role) => role === "output")),
  ];
}

/** @param {Block} block */
function members({ name, shown }) {
  const show = showerFor(shown.blocks.filter((member) => member.signal).map((member) => `${name}.${member.name}.out`));

  return shown.blocks.length > 0 && card("Blocks", h("div.members", {}, shown.blocks.slice(0, MOST_ROWS).map((member) =>
    h("a", { key: member.name, href: link("block", `${name}.${member.name}`) },
      h("span.what", {}, h("b", {}, member.name), remark(member.description ?? member.type)),
      show(`${name}.${member.name}.out`, member.signal)))));
}

/** Those of its loop. @param {string} name */
function alarms(name) {
  const loop = `${name.split(".")[0]}.`;
  const own = watch("Alarms").reply?.alarms.filter((alarm) => alarm.name.replace(/^\w+:/, "").startsWith(loop)) ?? [];

  return own.length > 0 && card("Alarms of this loop", alarmTable(own.slice(0, MOST_ALARMS)),
    own.length > MOST_ALARMS && h("a", { href: link("alarms", "", { search: loop }) }, `All ${own.length}`));
}

/** @param {Block} block @returns {[Content, string[]]} */
function faceplateOf(block) {
  const { controller } = block.panel;
  // A user's template may have the name of a type.
  const known = block.shown.blocks.length === 0 && FACEPLATES.get(block.shown.type);

  if (known)
    return [known[0](block), known[1]];
  if (controller)
    return [controllerPlate(block, controller), [controller.pv, controller.sp, ...(controller.out ? [controller.out] : [])]];
  return block.pins.has("out")
    ? [card("", h("div.large.state", {}, block.field("out")), remark(block.panel.summary), block.notes()), ["out"]]
    : [block.notes(), []];
}

/** @param {Route} route */
export function blockPage({ name }) {
  const [shown, panel] = [watch("Show", { name }), watch("Panel", { name })];

  if (!shown.reply || !panel.reply)
    return [h("div.toolbar", {}, trail(name, "block")), missing(shown, panel)];

  const block = new Block(shown.reply, panel.reply);
  const { type, description, period_s: period, address } = shown.reply;
  const [faceplate, trended] = faceplateOf(block);
  const signals = trended.map((pin) => `${block.name}.${pin}`);
  const states = type === "sequence" && !shown.reply.blocks.length ? ["none", ...stepsOf(block)] : undefined;
  const isTunable = panel.reply.controller && (type === "pid" || shown.reply.blocks.some((member) => member.type === "pid"));

  return [
    h("div.toolbar", {}, trail(block.name, "block"),
      h("span.remark", {}, [description, type, `every ${duration(period)}`, address].filter(Boolean).join(" · ")),
      h("div.links", {},
        signals.length > 0 && h("a.button", { href: link("trends", "", { signals: signals.join(",") }) }, "Trend"),
        h("a.button", { href: link("wiring", block.name) }, "Wiring"),
        isTunable && h("a.button", { href: link("tuning", block.name) }, "Tuning"))),
    faceplate && h("div.faceplate", {}, faceplate,
      signals.length > 0 && card("", trend(signals, { isCompact: true, source: shown.reply, states }))),
    alarms(block.name),
    members(block),
    pinTables(block, Boolean(panel.reply.controller) || FACEPLATES.has(type) || shown.reply.blocks.length > 0),
  ];
}
