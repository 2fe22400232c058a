/* SPDX-License-Identifier: MIT */
/* Every change goes through here: it is confirmed, sent once, and its result or refusal is shown. */

import { h } from "../core/dom.js";
import { live, redraw, refresh } from "../core/live.js";
import { post } from "../core/server.js";
import { button, problems } from "./basics.js";
import { closeDialog, dialogTitle, notify, openDialog } from "./dialog.js";
import { askForLogin, hasRight } from "./login.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Problem} from "../core/types.js" */

/**
 * @typedef {object} Draft a change as the dialog has it at the moment
 * @property {Content} [content]
 * @property {string} verb for the button
 * @property {object | null} parameters null while the entry is not valid
 * @property {string} result what to say when it is done
 */

/** @typedef {{title: string, right: string, method: string, draft: () => Draft}} Change */

const UNKNOWN = { message: "There was no answer, so the change may or may not have been made. Check the value." };

/** @param {string} method @param {object} parameters @returns {Promise<{done: boolean, errors: Problem[]}>} */
async function send(method, parameters) {
  const { status, body } = await post("change", { method, parameters }).catch(() => ({ status: 0, body: {} }));
  const { warnings = [], not_saved: notSaved, not_journaled: notJournaled } = body.reply ?? {};

  refresh();
  if (status !== 200)
    return { done: false, errors: status === 0 || status === 503 ? [UNKNOWN] : body.errors };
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

/** @param {Change} change @param {boolean} needsNoConfirmation */
function open({ title, right, method, draft }, needsNoConfirmation) {
  /** @type {Problem[]} */
  let errors = [];
  let isBusy = false;
  let outcome = "";

  /** @param {Event} [event] */
  async function submit(event) {
    const { parameters, result } = draft();

    event?.preventDefault();
    if (!parameters || isBusy || outcome)
      return;
    isBusy = true;
    redraw();

    const sent = await send(method, parameters);

    isBusy = false;
    errors = sent.errors;
    outcome = sent.done ? result : "";
    if (errors.length) {
      // The dialog may have been closed meanwhile, and a refusal must not go unseen.
      openDialog(view);
    } else {
      closeDialog(view);
      notify(result);
    }
  }

  function view() {
    const { content, verb, parameters } = draft();
    const hindrances = obstacles(right);

    if (outcome)
      return [dialogTitle(outcome), problems(errors), h("div.actions", {}, button("Close", () => closeDialog()))];
    return h("form", { onsubmit: submit }, dialogTitle(title), content, problems([...errors, ...hindrances]),
      h("div.actions", {}, button("Cancel", () => closeDialog()),
        !hasRight(right) && button("Log in", () => askForLogin(() => openDialog(view))),
        h("button.primary", { disabled: !parameters || isBusy || hindrances.length > 0 }, verb)));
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
