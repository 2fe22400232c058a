/* SPDX-License-Identifier: MIT */
/* Every change goes through here: it is confirmed, sent once, and its result or refusal is shown. */

import { h } from "../core/dom.js";
import { live, redraw, refresh, timeStamp } from "../core/live.js";
import { post } from "../core/server.js";
import { button, problems } from "./basics.js";
import { closeDialog, dialogTitle, isShown, notify, openDialog } from "./dialog.js";
import { askForLogin, hasRight } from "./login.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Description, Problem} from "../core/types.js" */

/**
 * @typedef {object} Draft a change as the dialog has it at the moment
 * @property {Content} [content]
 * @property {string} verb for the button
 * @property {object | null} parameters null while the entry is not valid
 * @property {Description[]} [pins] as they were shown; the server refuses if a reload has changed their meaning
 * @property {string} result what to say when it is done
 */

/** @typedef {{title: string, right: string, method: string, draft: () => Draft}} Change */

const UNKNOWN = { message: "There was no answer, so the change may or may not have been made. Check the value." };

/** @param {string} method @param {Draft} draft @returns {Promise<{done: boolean, errors: Problem[]}>} */
async function send(method, { parameters, pins = [] }) {
  const shown = Object.fromEntries(pins.map(({ name, target, kind, unit }) => [name, { target, kind, unit }]));
  const { status, body } = await post("change", { method, parameters, shown, sent: timeStamp() })
    .catch(() => ({ status: 0, body: {} }));
  const { warnings = [], not_saved: notSaved, not_journaled: notJournaled } = body.reply ?? {};

  refresh();
  if (status !== 200)
    return { done: false, errors: status === 0 || status === 503 ? [UNKNOWN] : body.errors ?? [UNKNOWN] };
  return {
    done: true,
    errors: [...warnings, ...(notSaved ? [{ message: `It is not saved: ${notSaved}` }] : []),
      ...(notJournaled ? [{ message: "It is not in the journal yet" }] : [])],
  };
}

/** @param {string} right @returns {Problem[]} */
function obstacles(right) {
  if (live.trouble)
    return [{ message: `${live.trouble}, so nothing can be changed now` }];
  if (!live.user)
    return [{ message: "You are not logged in" }];
  return hasRight(right) ? [] : [{ message: `This takes the right to ${right}, which ${live.user.name} does not have` }];
}

/** @param {string} title @param {Problem[]} errors */
function report(title, errors) {
  openDialog(() => [dialogTitle(title), problems(errors), h("div.actions", {}, button("Close", () => closeDialog()))]);
}

/** @param {Change} change @param {boolean} needsNoConfirmation */
function open({ title, right, method, draft }, needsNoConfirmation) {
  /** @type {Problem[]} */
  let errors = [];
  let isBusy = false;

  /** @param {Event} [event] */
  async function submit(event) {
    const confirmed = draft();

    event?.preventDefault();
    if (!confirmed.parameters || isBusy || obstacles(right).length > 0)
      return;
    isBusy = true;
    redraw();

    const sent = await send(method, confirmed);

    isBusy = false;
    errors = sent.errors;
    redraw();
    if (errors.length === 0) {
      closeDialog(view);
      notify(confirmed.result);
    } else if (sent.done || !isShown(view)) {
      // It must not go unseen. Nor may keys that are meant for another dialog send this change again.
      report(sent.done ? confirmed.result : title, errors);
    }
  }

  function view() {
    const { content, verb, parameters } = draft();
    const hindrances = obstacles(right);

    return h("form", { onsubmit: submit }, dialogTitle(title), content, problems([...errors, ...hindrances]),
      h("div.actions", {}, button(isBusy ? "Close" : "Cancel", () => closeDialog()),
        !hasRight(right) && button("Log in", () => askForLogin(() => openDialog(view))),
        h("button.primary.commits", { disabled: !parameters || isBusy || hindrances.length > 0 }, isBusy ? "Sending…" : verb)));
  }

  if (needsNoConfirmation && obstacles(right).length === 0)
    submit();
  else
    openDialog(view);
}

/** @param {Change} change @param {{atOnce?: boolean}} [how] at once, for what moves nothing in the plant */
export function propose(change, { atOnce = false } = {}) {
  if (live.user)
    open(change, atOnce);
  else
    askForLogin(() => open(change, false));
}

// The second half of a double click, or a key that is held, would confirm what nobody has read yet.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target instanceof Element && event.target.closest(".commits")) {
    event.preventDefault();
    event.stopPropagation();
  }
}, { capture: true });
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
