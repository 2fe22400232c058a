/* SPDX-License-Identifier: MIT */
/* A block as faceplates see it: its pins by name, each with its value and what can be done with it. */

import { h } from "../core/dom.js";
import { words } from "../core/format.js";
import { button, facts } from "../parts/basics.js";
import { confirmSetting, edit } from "../parts/entry.js";
import { isOn, showValue } from "../parts/value.js";
import { askWhy } from "../parts/why.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Description, Panel, Shown} from "../core/types.js" */
/** @import {Bounds} from "../parts/entry.js" */

export class Block {
  /** @param {Shown} shown @param {Panel} panel */
  constructor(shown, panel) {
    this.name = shown.name;
    this.shown = shown;
    this.panel = panel;
    this.pins = new Map(shown.pins.map((pin) => [pin.name, pin]));
  }

  /** @param {string} pin */
  value(pin) {
    return this.pins.get(pin)?.signal;
  }

  /** NaN if it has none. @param {string} pin */
  number(pin) {
    return this.value(pin)?.value ?? NaN;
  }

  /** @param {string} pin */
  isOn(pin) {
    return isOn(this.value(pin));
  }

  /** @param {string} pin @returns {Description | undefined} */
  about(pin) {
    return Object.hasOwn(this.panel.pins, pin) ? this.panel.pins[pin] : undefined;
  }

  /** Its description, if it can be set. @param {string} pin */
  settable(pin) {
    return this.about(pin)?.target ? this.about(pin) : undefined;
  }

  /** The names that the first group of a pattern finds in those of the pins. @param {RegExp} pattern */
  find(pattern) {
    return this.shown.pins.flatMap((pin) => pattern.exec(pin.name)?.[1] ?? []);
  }

  /** The values of a list. @param {string} list */
  items(list) {
    return this.shown.pins.filter((pin) => pin.name.startsWith(`${list}[`)).map((pin) => pin.signal.value ?? NaN);
  }

  /** @param {string} pin */
  show(pin) {
    const { kind = "number", unit = null } = this.about(pin) ?? {};
    const isComputed = this.pins.get(pin)?.role === "output" || this.pins.get(pin)?.wire;
    const isCount = !this.panel.controller && Number.isInteger(this.number(pin));
    const moves = kind === "number" && (unit || (isComputed && !isCount));

    return showValue(this.value(pin), { kind: moves ? "reading" : kind, unit });
  }

  /** Its value, which opens the entry if it can be set, and else says why. @param {string} pin @param {Bounds} [bounds] */
  field(pin, bounds) {
    const about = this.settable(pin);

    if (about?.kind === "momentary" && this.pins.get(pin)?.role !== "output")
      return this.command(pin, "Press");
    return about ? button(this.show(pin), () => edit(about, bounds), { class: "field", "data-pin": pin, title: `Change ${pin}` })
      : button(this.show(pin), () => askWhy(`${this.name}.${pin}`), { class: "reading", "data-pin": pin, title: "Why?" });
  }

  /** @param {[string, string][]} labelled each a label and a pin; one that it lacks is left out */
  facts(labelled) {
    return facts(labelled.filter(([, pin]) => this.pins.has(pin)).map(([label, pin]) => [label, this.field(pin)]));
  }

  /** A button for a pin that can be set. A switch is turned over. @param {string} pin @param {string} label */
  command(pin, label) {
    const about = this.settable(pin);

    if (about?.kind === "momentary")
      return button(label, () => confirmSetting(about, "1", { verb: label }), { key: pin, "data-pin": pin });

    const isSet = this.isOn(pin);

    return about && button(label, () => confirmSetting(about, String(!isSet), { verb: `Turn ${pin} ${isSet ? "off" : "on"}` }),
      { key: pin, "data-pin": pin, "aria-pressed": isSet });
  }

  /** A selector switch for a pin with named states. @param {string} pin @returns {Content} */
  selector(pin) {
    const about = this.settable(pin);
    const present = this.value(pin)?.word;

    if (!about?.choices || this.value(pin)?.quality !== "good" || this.value(pin)?.forced)
      return this.field(pin);
    return h("div.switch", { role: "group", "aria-label": pin }, about.choices.map((choice) =>
      button(words(choice), () => confirmSetting(about, choice), { "aria-pressed": choice === present })));
  }

  /** What the block says of itself. */
  notes() {
    return this.shown.notes.length > 0 && h("div.notes", {}, this.shown.notes.map((note) => h("p", {}, note)));
  }
}
