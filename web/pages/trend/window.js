/* SPDX-License-Identifier: MIT */
/* The stretch of time that a trend shows, and how fingers, mouse and keys move it and the cursor. */

import { live, redraw } from "../core/live.js";
import { AXIS_PX } from "./pane.js";

const SHORTEST_MS = 2000;
const LONGEST_MS = 400 * 86400e3;
const LEAST_DRAG_PX = 12;
const CURSOR_STEPS = 100;

export class TimeWindow {
  /** @param {number} span in ms */
  constructor(span) {
    this.span = span;
    /** @type {number | null} null while it follows the present */
    this.end = null;
    /** @type {number | null} */
    this.cursor = null;
    /** @type {{time: number, x: number} | null} where a drag has begun */
    this.anchor = null;
  }

  /** While it is live it moves in steps of about a pixel, so that it is seldom drawn. */
  get to() {
    const step = Math.max(200, this.span / 1000);

    return this.end ?? Math.ceil(live.now / step) * step;
  }

  get from() {
    return this.to - this.span;
  }

  /** @param {number} span @param {number | null} end */
  show(span, end) {
    this.span = Math.round(Math.min(LONGEST_MS, Math.max(SHORTEST_MS, span)));
    this.end = end === null || end >= live.now ? null : Math.round(end);
    redraw();
  }

  /** @param {number} factor */
  zoom(factor) {
    this.show(this.span * factor, this.end && this.end + this.span * (factor - 1) / 2);
  }

  /** @param {number} spans */
  pan(spans) {
    this.show(this.span, this.to + spans * this.span);
  }

  /** As a CSS length within the panes. @param {number} time */
  place(time) {
    return `calc(${AXIS_PX}px + (100% - ${AXIS_PX}px) * ${(time - this.from) / this.span})`;
  }

  /** @param {PointerEvent} event */
  point(event) {
    const box = /** @type {HTMLElement} */ (event.currentTarget).getBoundingClientRect();
    const share = (event.clientX - box.left - AXIS_PX) / (box.width - AXIS_PX);

    redraw();
    return (this.cursor = this.from + this.span * Math.min(1, Math.max(0, share)));
  }

  /** @param {PointerEvent} event */
  release(event) {
    const { anchor } = this;
    const time = this.point(event);

    this.anchor = null;
    if (anchor && Math.abs(event.clientX - anchor.x) >= LEAST_DRAG_PX) {
      this.show(Math.abs(time - anchor.time), Math.min(Math.max(time, anchor.time), live.now - 1));
      this.cursor = null;
    }
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    /** @param {number} steps */
    const step = (steps) => () => {
      this.cursor = Math.min(this.to, Math.max(this.from, (this.cursor ?? this.to) + steps * this.span / CURSOR_STEPS));
    };
    /** @type {Record<string, () => void>} */
    const keys = {
      "+": () => this.zoom(0.5), "-": () => this.zoom(2), PageUp: () => this.pan(-0.5), PageDown: () => this.pan(0.5),
      End: () => this.show(this.span, null), ArrowLeft: step(-1), ArrowRight: step(1), Escape: () => (this.cursor = null),
    };

    if (keys[event.key] && !event.ctrlKey && !event.altKey) {
      event.preventDefault();
      keys[event.key]();
      redraw();
    }
  }

  /** For the element that holds the panes. */
  handlers() {
    /** @param {PointerEvent} event */
    const leave = (event) => {
      this.anchor = null;
      // A finger leaves the cursor where it was put.
      if (event.pointerType === "mouse" || event.type === "pointercancel")
        this.cursor = null;
      redraw();
    };

    return {
      onpointerdown: (/** @type {PointerEvent} */ event) => {
        /** @type {HTMLElement} */ (event.currentTarget).setPointerCapture(event.pointerId);
        this.anchor = { time: this.point(event), x: event.clientX };
      },
      onpointermove: (/** @type {PointerEvent} */ event) => void this.point(event),
      onpointerup: (/** @type {PointerEvent} */ event) => this.release(event),
      onpointerleave: leave,
      onpointercancel: leave,
      onkeydown: (/** @type {KeyboardEvent} */ event) => this.press(event),
    };
  }
}
