/* SPDX-License-Identifier: MIT */
/* The dialogs in which a pin gets a new value. */

import { h, withText } from "../core/dom.js";
import { duration, exact, readDuration, readNumber, words } from "../core/format.js";
import { redraw, watch } from "../core/live.js";
import { button, facts, remark } from "./basics.js";
import { propose } from "./change.js";
import { showValue } from "./value.js";

/** @import {Description} from "../core/types.js" */
/** @typedef {{min?: number | null, max?: number | null, usual?: number[] | null, title?: string}} Bounds */

const KEYS = [..."789456123.0", "⌫", "±"];

/** @param {Description} pin */
export function rightFor(pin) {
  return pin.operable ? "operate" : "change";
}

/** @param {Description} pin @param {string} [label] */
function present(pin, label = "Now") {
  const value = watch("Get", { names: [pin.name] }).reply?.values[pin.name];

  return [
    facts([[label, showValue(value, pin)]]),
    pin.target !== pin.name && remark(`This sets ${pin.target}, which feeds it.`),
  ];
}

/**
 * Asks before it sets a pin to a word or a number that is known already.
 * @param {Description} pin @param {string} value
 * @param {{verb?: string, note?: string, also?: Record<string, string>}} [extras]
 */
export function confirmSetting(pin, value, { verb = `Set to ${words(value)}`, note, also } = {}) {
  propose({
    title: pin.name, right: rightFor(pin), method: "Set",
    draft: () => ({
      content: [remark(pin.doc), pin.kind !== "momentary" && present(pin), note && h("p", {}, note)],
      verb,
      parameters: { values: { [pin.target ?? pin.name]: value, ...also } },
      result: pin.kind === "momentary" ? `${pin.name} was pressed` : `${pin.name} is set to ${words(value)}`,
    }),
  });
}

/** @param {Description} pin */
function choose(pin) {
  const options = pin.kind === "boolean" ? ["false", "true"] : [...(pin.choices ?? []), ...(pin.word ? [pin.word] : [])];
  /** @param {string} option */
  const label = (option) => (pin.kind === "boolean" ? (option === "true" ? "on" : "off") : words(option));
  let chosen = "";

  propose({
    title: pin.name, right: rightFor(pin), method: "Set",
    draft: () => ({
      content: [remark(pin.doc), present(pin), h("div.switch", {}, options.map((option) =>
        button(label(option), () => { chosen = option; redraw(); }, { "aria-pressed": option === chosen })))],
      verb: chosen ? `Set to ${label(chosen)}` : "Set",
      parameters: chosen ? { values: { [pin.target ?? pin.name]: chosen } } : null,
      result: `${pin.name} is set to ${label(chosen)}`,
    }),
  });
}

/** @param {Description} pin @param {number} number */
function withUnit(pin, number) {
  return pin.kind === "time" ? duration(number) : `${exact(number, 15)} ${pin.unit ?? ""}`.trim();
}

/** @param {Description} pin @param {Bounds} bounds */
function rangeText(pin, { min = pin.min, max = pin.max }) {
  if (min !== null && max !== null)
    return `from ${exact(min)} to ${withUnit(pin, max)}`;
  return min !== null ? `at least ${withUnit(pin, min)}` : max !== null ? `at most ${withUnit(pin, max)}` : "";
}

/** @param {Description} pin @param {Bounds} bounds @param {number} number @returns {string} "" if none */
function objection(pin, bounds, number) {
  const { min = pin.min, max = pin.max } = bounds;

  if (Number.isNaN(number))
    return pin.kind === "time" ? "Give a time, such as 90 s or 1 h 30 min" : "Give a number, such as 12.5";
  if (pin.kind === "integer" && !Number.isInteger(number))
    return "Give a whole number";
  return number < (min ?? -Infinity) || number > (max ?? Infinity) ? `It must be ${rangeText(pin, bounds)}` : "";
}

/** For a panel that has no keyboard. @param {string} text @param {(text: string) => void} take */
function keypad(text, take) {
  /** @param {string} key */
  const after = (key) => key === "⌫" ? text.slice(0, -1)
    : key === "±" ? (text[0] === "-" ? text.slice(1) : `-${text}`) : text + key;

  return h("div.keypad", {}, KEYS.map((key) => button(key, () => take(after(key)), { tabindex: -1 })));
}

/** @param {Description} pin @param {Bounds} bounds */
function enterNumber(pin, bounds) {
  let text = "";
  /** @param {string} typed */
  const take = (typed) => { text = typed; redraw(); };
  const hasKeypad = matchMedia("(pointer: coarse)").matches;

  propose({
    title: bounds.title ?? pin.name, right: rightFor(pin), method: "Set",
    draft() {
      const isWord = text.trim() === pin.word;
      const number = pin.kind === "time" ? readDuration(text) : readNumber(text);
      const wrong = isWord ? "" : objection(pin, bounds, number);
      const shown = isWord ? text.trim() : withUnit(pin, number);
      const [low, high] = [...(bounds.usual ?? [])].sort((a, b) => a - b);

      return {
        content: h("div.entry", {},
          h("div", {}, remark(pin.doc), present(pin),
            h("label", {}, `New value ${rangeText(pin, bounds)}`.trim(), h("input", {
              name: "value", value: text, autocomplete: "off", autofocus: true, "aria-invalid": Boolean(text && wrong),
              inputmode: hasKeypad ? "none" : null, oninput: withText(take),
            })),
            pin.word && button(pin.word, () => take(pin.word ?? ""), { "aria-pressed": isWord }),
            text && wrong && h("p.problem", { role: "alert" }, wrong),
            (number < low || number > high) &&
              h("p.caution", {}, `That is outside what the sensor measures, ${exact(low)} to ${withUnit(pin, high)}`)),
          hasKeypad && keypad(text, take)),
        verb: wrong ? "Set" : `Set to ${shown}`,
        parameters: wrong ? null : { values: { [pin.target ?? pin.name]: isWord ? pin.word : number } },
        result: `${pin.name} is set to ${shown}`,
      };
    },
  });
}

/** @param {Description} pin @param {Bounds} [bounds] narrower ones than the pin's own */
export function edit(pin, bounds = {}) {
  if (pin.kind === "momentary")
    confirmSetting(pin, "1", { verb: "Press" });
  else if (pin.kind === "boolean" || pin.kind === "choice")
    choose(pin);
  else
    enterNumber(pin, bounds);
}
