/* SPDX-License-Identifier: MIT */
/* The one dialog, and the line that tells of a result. Both stay live like any page. */

import { h, patch } from "../core/dom.js";
import { redraw } from "../core/live.js";

/** @import {Content} from "../core/dom.js" */

const NOTICE_MS = 6000;

const element = /** @type {HTMLDialogElement} */ (document.getElementById("dialog"));

/** @type {(() => Content) | null} */
let view = null;
let isNew = false;
let opened = 0;
let notice = "";
let noticeTimer = 0;

/** @param {() => Content} drawContent */
export function openDialog(drawContent) {
  view = drawContent;
  isNew = true;
  opened++;
  redraw();
}

/** @param {() => Content} [only] it is closed only if it still shows this */
export function closeDialog(only) {
  if (!only || only === view)
    view = null;
  redraw();
}

/** @param {() => Content} drawContent */
export function isShown(drawContent) {
  return view === drawContent;
}

element.addEventListener("close", () => element.open || closeDialog());

/** @param {string} title */
export function dialogTitle(title) {
  return h("h2", { id: "dialog-title" }, title);
}

/** @param {boolean} mayStay false once the login has ended that is needed even to look */
export function drawDialog(mayStay) {
  if (!mayStay)
    view = null;
  patch(element, view && h("div", { key: opened }, view()));
  if (!view || isNew)
    element.close();
  if (view && !element.open) {
    element.showModal();
    element.querySelector("input")?.select();
  }
  isNew = false;
}

/** @param {string} text */
export function notify(text) {
  notice = text;
  clearTimeout(noticeTimer);
  if (text)
    noticeTimer = setTimeout(notify, NOTICE_MS, "");
  redraw();
}

export function noticeLine() {
  return h("div.notices", { role: "status" }, notice && h("p.notice", {}, `✓ ${notice}`));
}
