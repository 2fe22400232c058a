/* SPDX-License-Identifier: MIT */
/* Small parts that many pages have. */

import { h, withText } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { live } from "../core/live.js";
import { link } from "../core/route.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Answer, Problem} from "../core/types.js" */

/** @param {Content} title @param {...Content} content */
export function card(title, ...content) {
  return h("section.card", {}, title && h("h2", {}, title), ...content);
}

/** @param {...Content} content */
export function remark(...content) {
  return h("p.remark", {}, ...content);
}

/** @param {Problem[]} list */
export function problems(list) {
  return list.map((problem) => h("p.problem", { role: "alert" }, sentence(problem)));
}

/** In place of an answer that has not come, or is a refusal. @param {...Answer<unknown>} answers */
export function missing(...answers) {
  const errors = answers.find((answer) => answer.errors)?.errors;

  return errors ? problems(errors) : !live.trouble && remark("Loading…");
}

/** @param {Content} label @param {() => void} onclick @param {Record<string, any>} [properties] */
export function button(label, onclick, properties = {}) {
  return h("button", { type: "button", onclick, ...properties }, label);
}

/**
 * @param {string} label @param {[string, string][]} options each a value and its text
 * @param {string} value @param {(value: string) => void} take
 */
export function select(label, options, value, take) {
  return h("select", { "aria-label": label, value, onchange: withText(take) },
    options.map(([name, text]) => h("option", { value: name }, text)));
}

/** @param {string} label @param {string} value @param {(text: string) => void} take */
export function searchField(label, value, take) {
  return h("input.search", {
    type: "search", placeholder: label, "aria-label": label, value, maxlength: 100, spellcheck: "false",
    autocapitalize: "off", oninput: withText(take),
  });
}

/**
 * On a phone each row becomes a small card.
 * @param {string[]} headings one that begins with # has numbers
 * @param {{key: string | number, class?: string | false, cells: Content[]}[]} rows
 */
export function table(headings, rows) {
  const columns = headings.map((text) => ({ text: text.replace("#", ""), class: text[0] === "#" && "number" }));

  return h("table", {},
    h("thead", {}, h("tr", {}, columns.map((column) => h("th", { class: column.class }, column.text)))),
    h("tbody", {}, rows.map(({ cells, ...properties }) =>
      h("tr", properties, cells.map((cell, i) =>
        h("td", { class: columns[i].class, "data-label": columns[i].text }, cell))))));
}

/** @param {[Content, Content][]} pairs */
export function facts(pairs) {
  return h("dl.facts", {}, pairs.map(([term, fact]) => h("div", {}, h("dt", {}, term), h("dd", {}, fact))));
}

/** A block's name, whose parts lead to what contains it. @param {string} name @param {string} page */
export function trail(name, page) {
  const parts = name.split(".");

  return h("h1", {}, parts.map((part, i) => i === parts.length - 1 ? part
    : [h("a", { href: link(page, parts.slice(0, i + 1).join(".")) }, part), "."]));
}
