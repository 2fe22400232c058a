/* SPDX-License-Identifier: MIT */
/* A block as faceplates see it: its pins by name, each with its value and what can be done with it. */

import { h } from "../core/dom.js";
import { words } from "../core/format.js";
import { button, facts } from "../parts/basics.js";
import { confirmSetting, edit, showScaled } from "../parts/entry.js";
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

  /** Whether it is bad or forced, so that it must not be drawn as a plain state. @param {string} pin */
  isDoubtful(pin) {
    return this.value(pin)?.quality === "bad" || Boolean(this.value(pin)?.forced);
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
    const value = bounds?.scale ? showScaled(this.value(pin), bounds.scale) : this.show(pin);

    if (about?.kind === "momentary" && this.pins.get(pin)?.role !== "output")
      return this.command(pin, "Press");
    return about ? button(value, () => edit(about, bounds), { class: "field", "data-pin": pin, title: `Change ${pin}` })
      : this.explained(pin, value);
  }

  /** @param {[string, string][]} labelled each a label and a pin; one that it lacks is left out */
  facts(labelled) {
    return facts(labelled.filter(([, pin]) => this.pins.has(pin)).map(([label, pin]) => [label, this.field(pin)]));
  }

  /** A condition, in words that suit it. @param {string} pin @param {string} ifFalse @param {string} ifTrue */
  condition(pin, ifFalse, ifTrue) {
    const value = this.value(pin);

    return !value || this.settable(pin) ? this.field(pin)
      : this.explained(pin, showValue({ ...value, word: value.value ? ifTrue : ifFalse }));
  }

  /** @param {string} pin @param {Content} value */
  explained(pin, value) {
    return button(value, () => askWhy(`${this.name}.${pin}`), { class: "reading", "data-pin": pin, title: "Why?" });
  }

  /**
   * A button for a pin that can be set. It says what it will do, so a switch that is on has the other label.
   * @param {string} pin @param {string} label @param {string} [undoing]
   */
  command(pin, label, undoing = `End ${label.toLowerCase()}`) {
    const about = this.settable(pin);
    const isSet = about?.kind !== "momentary" && Boolean(this.number(pin));
    const verb = isSet ? undoing : label;
    const value = about?.kind === "momentary" ? "1" : String(!isSet);

    return about && button([verb, this.isDoubtful(pin) && [" ", this.show(pin)]], () => confirmSetting(about, value, { verb }),
      { key: pin, "data-pin": pin });
  }

  /** A selector switch for a pin with named states. @param {string} pin @returns {Content} */
  selector(pin) {
    const about = this.settable(pin);
    const present = this.value(pin)?.word;

    if (!about?.choices || this.isDoubtful(pin))
      return this.field(pin);
    return h("div.switch", { role: "group", "aria-label": pin }, about.choices.map((choice) =>
      button(words(choice), () => confirmSetting(about, choice), { "aria-pressed": choice === present })));
  }

  /** What the block says of itself. */
  notes() {
    return this.shown.notes.length > 0 && h("div.notes", {}, this.shown.notes.map((note) => h("p", {}, note)));
  }
}
