/* SPDX-License-Identifier: MIT */
/* The form for logging in. */

import { h } from "../core/dom.js";
import { live, redraw, refresh } from "../core/live.js";
import { logIn, logOut } from "../core/server.js";
import { button, problems } from "./basics.js";
import { closeDialog, dialogTitle, openDialog } from "./dialog.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Problem} from "../core/types.js" */

const RIGHTS = ["read", "operate", "change"];

/** The daemon decides; this only tells beforehand. @param {string} right */
export function hasRight(right) {
  return RIGHTS.indexOf(live.user?.right ?? "") >= RIGHTS.indexOf(right);
}

/** @param {() => void} done @param {boolean} canCancel @returns {() => Content} */
export function loginForm(done, canCancel) {
  /** @type {Problem[]} */
  let errors = [];
  let isBusy = false;

  /** @param {SubmitEvent} event */
  async function submit(event) {
    const form = /** @type {HTMLFormElement} */ (event.target);

    event.preventDefault();
    isBusy = true;
    redraw();
    errors = await logIn(form.user.value.trim(), form.password.value);
    isBusy = false;
    form.password.value = "";
    redraw();
    if (errors.length === 0) {
      refresh();
      done();
    }
  }

  return () => h("form.login", { onsubmit: submit },
    dialogTitle("Log in"),
    h("label", {}, "Name",
      h("input", { name: "user", required: true, autocomplete: "username", autocapitalize: "off", autofocus: true })),
    h("label", {}, "Password",
      h("input", { name: "password", type: "password", required: true, autocomplete: "current-password" })),
    problems(errors),
    h("div.actions", {}, canCancel && button("Cancel", () => closeDialog()),
      h("button.primary", { disabled: isBusy }, "Log in")));
}

/** @param {() => void} [then] */
export function askForLogin(then = () => closeDialog()) {
  openDialog(loginForm(then, true));
}

export function userButton() {
  if (!live.user)
    return button("Log in", () => askForLogin(), { class: "user" });

  const { name, right } = live.user;
  const leave = () => logOut().then(refresh).then(() => closeDialog());

  return button([name, h("small", {}, right)], () => openDialog(() => [
    dialogTitle(name),
    h("p", {}, `You are logged in with the right to ${right}.`),
    h("div.actions", {}, button("Close", () => closeDialog()), button("Log out", leave, { class: "primary" })),
  ]), { class: "user" });
}
