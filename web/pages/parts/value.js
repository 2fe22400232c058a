/* SPDX-License-Identifier: MIT */
/* Shows a value, a mode or a priority. What is abnormal gets a colour, and always a word or a shape too. */

import { h } from "../core/dom.js";
import { duration, exact, reading, words } from "../core/format.js";
import { watch } from "../core/live.js";

/** @import {Value} from "../core/types.js" */
/** @typedef {{kind?: string, unit?: string | null}} Form */

const FAULTS = ["fault", "bad_input"];
const MOST_DESCRIBED = 200;

/**
 * With no unit. The kind "reading" is a number that moves.
 * @param {Value} value @param {string} [kind]
 */
export function valueText({ value, word }, kind = "reading") {
  if (word)
    return words(word);
  if (value === null)
    return "–";
  if (kind === "boolean" || kind === "momentary")
    return value ? "on" : "off";
  return kind === "time" ? duration(value) : kind === "reading" ? reading(value) : exact(value);
}

/** @param {string} kind @param {string} text */
export function flag(kind, text) {
  return h(`span.flag.${kind}`, {}, text);
}

/** @param {Value | null | undefined} value @param {Form} [form] */
export function showValue(value, { kind, unit } = {}) {
  if (!value)
    return h("span.value.absent", {}, "–");

  const isBad = value.quality !== "good";
  const suffix = !value.word && kind !== "time" && kind !== "boolean" && (unit ?? value.unit);

  return h("span.value", { class: [isBad && "bad", value.forced && "forced"].filter(Boolean).join(" ") },
    FAULTS.includes(value.word ?? "") && !isBad ? flag("fault", valueText(value))
      : h("span.figure", {}, valueText(value, kind), suffix && h("span.unit", {}, ` ${suffix}`)),
    isBad && flag("bad", `bad: ${words(value.reason ?? "")}`),
    value.forced && flag("forced", "forced"));
}

/** For one of which nothing more is known. @param {Value | null | undefined} value */
export function showAny(value) {
  return showValue(value, { kind: value?.unit || !Number.isInteger(value?.value) ? "reading" : "number" });
}

/** Shows these signals, the binary ones as on and off. @param {string[]} names */
export function showerFor(names) {
  const known = names.length ? watch("Describe", { names: [...new Set(names)].slice(0, MOST_DESCRIBED) }).reply?.signals : undefined;

  return (/** @type {string} */ name, /** @type {Value | null} */ value) =>
    (["boolean", "momentary"].includes(known?.[name]?.kind ?? "") ? showValue(value, { kind: "boolean" }) : showAny(value));
}

/** Whether it is true, as far as anybody knows. @param {Value | undefined} value */
export function isOn(value) {
  return value?.quality === "good" && Boolean(value.value);
}

/** @param {string | null} mode */
export function showMode(mode) {
  return mode && flag(mode === "manual" || mode === "hand" ? "manual" : mode === "auto" ? "usual" : "noted", mode);
}

/** @type {Record<string, [string, string]>} each priority's number, and its outline */
const PRIORITIES = {
  critical: ["1", "M2 2h20v20H2z"],
  high: ["2", "M12 0l12 12-12 12L0 12z"],
  medium: ["3", "M12 1l12 22H0z"],
  low: ["4", "M12 1a11 11 0 1 0 0 22 11 11 0 0 0 0-22z"],
};

/** @param {string} priority @param {string} [state] a class that says whether it blinks, or is hollow */
export function priorityMark(priority, state) {
  const [number, outline] = PRIORITIES[priority] ?? PRIORITIES.low;

  return h(`svg.priority.${priority}`, { class: state, viewBox: "-1 -1 26 26", role: "img", "aria-label": priority },
    h("title", {}, `${priority} priority`), h("path", { d: outline }),
    h("text", { x: 12, y: priority === "medium" ? 20 : 17 }, number));
}
