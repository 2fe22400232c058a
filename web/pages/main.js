/* SPDX-License-Identifier: MIT */
/* Draws the page that the address names, inside the frame. */

import { h, patch } from "./core/dom.js";
import { keep, live, redraw, run } from "./core/live.js";
import { currentRoute } from "./core/route.js";
import { card, problems } from "./parts/basics.js";
import { closeDialog, drawDialog, noticeLine, notify } from "./parts/dialog.js";
import { header } from "./parts/frame.js";
import { loginForm } from "./parts/login.js";
import { alarmsPage } from "./views/alarms.js";
import { blockPage } from "./views/block.js";
import { eventsPage } from "./views/events.js";
import { overviewPage } from "./views/overview.js";
import { systemPage } from "./views/system.js";
import { trendsPage } from "./views/trends.js";
import { tuningPage } from "./views/tuning.js";
import { wiringPage } from "./views/wiring.js";

/** @import {Content} from "./core/dom.js" */
/** @import {Route} from "./core/route.js" */

/** @type {Map<string, (route: Route) => Content>} */
const PAGES = new Map(Object.entries({
  overview: overviewPage, block: blockPage, wiring: wiringPage, tuning: tuningPage,
  alarms: alarmsPage, trends: trendsPage, events: eventsPage, system: systemPage,
}));

const screen = /** @type {HTMLElement} */ (document.getElementById("screen"));

/** A page that fails must not leave old values standing as if they were live. @param {Route} route */
function pageContent(route) {
  try {
    return PAGES.get(route.page)?.(route) ?? problems([{ message: "There is no such page" }]);
  } catch (error) {
    reportError(error);
    return problems([{ message: `This page cannot be drawn: ${error}` }]);
  }
}

function draw() {
  const route = currentRoute();

  document.body.classList.toggle("stale", live.trouble !== null);
  if (live.needsLogin) {
    patch(screen, h("main.gate", {}, card("", keep("login", () => loginForm(() => closeDialog(), false))())));
  } else {
    patch(screen, [header(route.page), h("main", { key: `${route.page}/${route.name}` }, problems(live.reasons), pageContent(route)), noticeLine()]);
  }
  drawDialog(!live.needsLogin);
}

// Dygraphs writes its axes' labels as HTML. Under this policy no markup gets in even there.
/** @type {any} */ (window).trustedTypes?.createPolicy("default", {
  createHTML: (/** @type {string} */ text) => text.replaceAll("<", "&lt;"),
});

addEventListener("hashchange", () => {
  closeDialog();
  notify("");
  scrollTo(0, 0);
});
addEventListener("resize", redraw);
addEventListener("keydown", (event) => {
  const search = document.querySelector("input.search");

  if (event.key === "/" && search instanceof HTMLElement && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    search.focus();
  }
});
run(draw);
