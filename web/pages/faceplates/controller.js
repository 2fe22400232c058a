/* SPDX-License-Identifier: MIT */
/* A controller's faceplate: process value, setpoint, output and mode. */

import { h } from "../core/dom.js";
import { exact } from "../core/format.js";
import { button, card } from "../parts/basics.js";
import { confirmSetting, present } from "../parts/entry.js";
import { showMode } from "../parts/value.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Controller} from "../core/types.js" */
/** @import {Block} from "./block.js" */

const MANUAL_VALUES = ["manual_value", "man"];

/** @param {number} value @param {number[]} range */
function share(value, [low, high]) {
  return `${(100 * Math.min(1, Math.max(0, (value - low) / (high - low) || 0))).toFixed(1)}%`;
}

/** @param {number} value NaN if it is bad @param {number[] | null} range @param {number} [mark] */
function bar(value, range, mark) {
  return range?.every(Number.isFinite) && h("div.gauge", { "aria-hidden": true },
    h("div.track", {}, h("div.fill", { style: { width: share(value, range) } }),
      mark !== undefined && h("div.pointer", { style: { left: share(mark, range) } })),
    h("div.scale", {}, range.map((end) => h("span", {}, exact(end, 4)))));
}

/** @param {Block} block @param {Controller} controller */
function modeSwitch(block, { switches }) {
  const mode = switches.find(({ pin, when }) => Boolean(block.number(pin)) === when)?.mode ?? "auto";
  const manual = switches.find((item) => item.mode === "manual" && block.settable(item.pin));
  const about = manual && block.settable(manual.pin);
  const doubts = switches.filter(({ pin }) => block.isDoubtful(pin)).map(({ pin }) => h("span", {}, h("small", {}, `${pin} `), block.show(pin)));

  if (!manual || !about)
    return [doubts, showMode(mode)];

  const isManual = Boolean(block.number(manual.pin)) === manual.when;
  const command = block.about(MANUAL_VALUES.find((pin) => block.pins.has(pin)) ?? "");
  /** @type {Parameters<typeof confirmSetting>[2]} A manual value from an earlier day must not make the output jump. */
  const toManual = command?.word && command.target
    ? { note: () => h("p", {}, "The output stays where it is."), also: [[command, command.word]] }
    : { note: () => command && present(command, { label: "The output goes to" }) };

  return [
    doubts,
    mode !== "auto" && showMode(mode),
    h("div.switch", { role: "group", "aria-label": "Mode" },
      button("Auto", () => confirmSetting(about, String(!manual.when), { verb: "Switch to auto" }), { "aria-pressed": !isManual }),
      button("Manual", () => confirmSetting(about, String(manual.when), { verb: "Switch to manual", ...toManual }),
        { "aria-pressed": isManual })),
  ];
}

/** @param {string} label @param {Content} content */
function row(label, content) {
  return h("div.row", {}, h("span.label", {}, label), content);
}

/** @param {Block} block @param {Controller} controller */
export function controllerPlate(block, controller) {
  const { sp, pv, out, range, switches } = controller;
  /** @param {string} pin */
  const good = (pin) => (block.value(pin)?.quality === "good" ? block.number(pin) : NaN);
  const [min, max] = ["min", "max"].map((pin) => block.value(pin)?.value ?? null);
  const command = MANUAL_VALUES.find((pin) => block.pins.has(pin));
  const isManual = switches.some(({ pin, when, mode }) => mode === "manual" && Boolean(block.number(pin)) === when);

  return card("",
    h("div.large", {}, row("Process value", block.field(pv))),
    bar(good(pv), range, block.number(sp)),
    row("Setpoint", block.field(sp, { usual: range })),
    out && [
      row("Output", [block.isOn("at_max") && h("small", {}, "at its maximum"),
        block.isOn("at_min") && h("small", {}, "at its minimum"), block.field(out)]),
      bar(good(out), min === null || max === null ? null : [min, max]),
    ],
    row("Mode", modeSwitch(block, controller)),
    isManual && command && row("Manual output", block.field(command, { min, max })),
    block.notes());
}
