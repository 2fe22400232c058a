/* SPDX-License-Identifier: MIT */
/* A question that takes the server some work, and so is asked seldom and apart from the live values. */

import { keep, live, redraw } from "./live.js";
import { ask } from "./server.js";

/** @import {Answer, Replies} from "./types.js" */

const RETRY_MS = 3000;

/**
 * Asks when `topic` changes, and then every so often. One request is under way at a time.
 * @template {keyof Replies} Method
 * @param {string} owner tells it from other inquiries on the page
 * @param {Method} method @param {unknown} topic @param {() => object} parameters @param {number} everyMs
 * @returns {Answer<Replies[Method]> & {isCurrent: boolean}} the latest answer, if need be to an earlier topic
 */
export function inquire(owner, method, topic, parameters, everyMs) {
  const state = keep(`${method} ${owner}`, () => ({
    answer: /** @type {Answer<Replies[Method]>} */ ({}), topic: "", dueAt: 0, isBusy: false,
  }));
  const wanted = JSON.stringify(topic);

  if (!state.isBusy && !live.trouble && (state.topic !== wanted || performance.now() >= state.dueAt)) {
    state.isBusy = true;
    ask(method, parameters()).then((answer) => {
      const dueAt = performance.now() + (answer.reply ? everyMs : RETRY_MS);

      Object.assign(state, { answer, topic: wanted, dueAt, isBusy: false });
      redraw();
    });
  }
  return { ...state.answer, isCurrent: state.topic === wanted };
}
