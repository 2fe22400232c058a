/* SPDX-License-Identifier: MIT */
/* The dialog that says why a signal is what it is. */

import { h } from "../core/dom.js";
import { watch } from "../core/live.js";
import { link } from "../core/route.js";
import { button, missing, remark } from "./basics.js";
import { closeDialog, dialogTitle, openDialog } from "./dialog.js";
import { showValue } from "./value.js";

const DEEPEST_INDENT = 10;

/** @param {string} name */
function explanation(name) {
  const answer = watch("Why", { name });

  if (!answer.reply)
    return missing(answer);

  const { steps, causes, complete } = answer.reply;

  return [
    h("ul.causes", {}, causes.map((cause) => h("li", {}, h("b", {}, cause.name), " ", cause.text))),
    h("ol.why", { tabindex: 0 }, steps.map((step) =>
      h("li", { class: step.decides && "decides", style: { marginLeft: `${Math.min(step.depth, DEEPEST_INDENT)}rem` } },
        h("span.name", {}, step.name), " ", showValue(step.signal, { kind: "number" }),
        step.wire && h("code", {}, ` = ${step.wire}`), step.text && h("span.remark", {}, ` ${step.text}`)))),
    !complete && remark("There is more. Ask about one of these signals."),
  ];
}

/** @param {string} name */
export function askWhy(name) {
  openDialog(() => h("div.wide", {}, dialogTitle(`Why ${name}?`), explanation(name),
    h("div.actions", {}, h("a.button", { href: link("trends", "", { signals: name }) }, "Trend"),
      button("Close", () => closeDialog(), { class: "primary", autofocus: true }))));
}
