/* SPDX-License-Identifier: MIT */
/* Each page has an address, #/PAGE/NAME?OPTIONS, so that it can be bookmarked. */

import { redraw } from "./live.js";

/** @typedef {{page: string, name: string, options: URLSearchParams}} Route */

/** @returns {Route} */
export function currentRoute() {
  const [path, query] = location.hash.slice(2).split("?");
  const [page, name = ""] = path.split("/");

  return { page: page || "overview", name, options: new URLSearchParams(query) };
}

/** @param {string} page @param {string} [name] @param {Record<string, string>} [options] */
export function link(page, name, options = {}) {
  const query = new URLSearchParams(options).toString().replaceAll("%2C", ",");

  return `#/${page}${name ? `/${name}` : ""}${query ? `?${query}` : ""}`;
}

/** It adds nothing to the browser's history. @param {Record<string, string>} changes "" removes one */
export function setOptions(changes) {
  const { page, name, options } = currentRoute();
  const merged = Object.entries({ ...Object.fromEntries(options), ...changes }).filter(([, value]) => value);

  history.replaceState(null, "", link(page, name, Object.fromEntries(merged)));
  redraw();
}
