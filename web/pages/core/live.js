/* SPDX-License-Identifier: MIT */
/*
 * Keeps the screen live. While a page is drawn it says with watch() what it needs, and it is drawn
 * again whenever one of those answers changes, or can no longer be trusted.
 */

import { post } from "./server.js";

/** @import {Answer, Replies} from "./types.js" */

// The server answers within 0.5 s. Longer silence must show within 2 s of its cause.
const STALE_AFTER_MS = 1400;
const GIVE_UP_MS = 4000;
const RETRY_MS = 400;
const HIDDEN_PAUSE_MS = 2000;

/** @typedef {{method: string, parameters: object, version?: number, answer: Answer<any>}} Question */

export const live = {
  /** @type {{name: string, right: string} | null} */
  user: null,
  needsLogin: false,
  /** @type {string | null} why the values are stale */
  trouble: null,
  /** @type {import("./types.js").Problem[]} what the server says of that */
  reasons: [],
  /** The server's time at the latest answer, in Unix ms. */
  now: Date.now(),
};

/** @type {Map<string, Question>} */
let questions = new Map();
/** @type {Map<string, Question>} */
let earlier = new Map();
/** @type {Map<string, {thing: any, isUsed: boolean}>} */
const kept = new Map();

let draw = () => {};
let isDrawPending = false;
let heardAt = performance.now();
let round = new AbortController();
let release = "";
let clockOffset = 0;
let latestStamp = 0;

/** The time on the server's steady clock, in ms. Each is later than the one before. */
export function timeStamp() {
  return (latestStamp = Math.max(performance.now() + clockOffset, latestStamp + 0.01));
}

/** @param {{release?: string, clock?: number}} reply */
function noteServer(reply) {
  if (!reply.release || !reply.clock)
    return;
  // A panel's page stays open for years, and must not speak to a newer server.
  if (release && release !== reply.release)
    location.reload();
  release = reply.release;
  // The clock begins anew when the server's machine starts.
  if (reply.clock < latestStamp - GIVE_UP_MS)
    latestStamp = 0;
  clockOffset = reply.clock - performance.now();
}

/**
 * @template {keyof Replies} Method
 * @param {Method} method @param {object} [parameters]
 * @returns {Answer<Replies[Method]>}
 */
export function watch(method, parameters = {}) {
  const key = JSON.stringify([method, parameters]);
  const question = questions.get(key) ?? earlier.get(key) ?? { method, parameters, answer: {} };

  questions.set(key, question);
  return question.answer;
}

/**
 * Something of a page's own. It lasts for as long as each drawing asks for it; then its close() is called.
 * @template Thing
 * @param {string} key @param {() => Thing} make @returns {Thing}
 */
export function keep(key, make) {
  const entry = kept.get(key) ?? { thing: make(), isUsed: true };

  entry.isUsed = true;
  kept.set(key, entry);
  return entry.thing;
}

/** Begins the next round at once. */
export function refresh() {
  round.abort();
}

function drawNow() {
  isDrawPending = false;
  earlier = questions;
  questions = new Map();
  kept.forEach((entry) => (entry.isUsed = false));
  draw();
  for (const [key, entry] of kept) {
    if (!entry.isUsed) {
      entry.thing.close?.();
      kept.delete(key);
    }
  }
  if ([...questions.keys()].some((key) => !earlier.has(key)))
    refresh();
}

export function redraw() {
  if (!isDrawPending)
    queueMicrotask(drawNow);
  isDrawPending = true;
}

/** @param {string | null} trouble */
function setTrouble(trouble) {
  if (live.trouble !== trouble)
    redraw();
  live.trouble = trouble;
}

/** @param {AbortSignal} signal @returns {Promise<boolean>} whether the values are fresh */
async function exchange(signal) {
  const asked = [...questions.values()];
  const { status, body } = await post("watch", {
    questions: asked.map(({ method, parameters, version }) => ({ method, parameters, version })),
    // A browser has few connections, and tabs that nobody sees must leave them free.
    wait: !document.hidden && !live.trouble && !live.needsLogin,
  }, signal);

  noteServer(body);
  live.needsLogin = status === 401;
  live.user = body.user ?? null;
  live.reasons = body.lost?.errors ?? body.errors ?? [];
  redraw();
  if (!body.answers) {
    heardAt = performance.now();
    setTrouble(live.needsLogin ? null : body.lost ? "The controller does not answer" : "The server refuses");
    return false;
  }
  asked.forEach((question, i) => Object.assign(question, body.answers[i]));
  live.now = body.now;
  heardAt = performance.now();
  setTrouble(null);
  return true;
}

/** @param {number} ms @param {AbortSignal} signal */
function pause(ms, signal) {
  return new Promise((resolve) => {
    setTimeout(resolve, signal.aborted ? 0 : ms);
    signal.addEventListener("abort", resolve);
  });
}

function checkSilence() {
  const allowed = STALE_AFTER_MS + (document.hidden ? 2 * HIDDEN_PAUSE_MS : 0);

  if (!live.trouble && performance.now() - heardAt > allowed)
    setTrouble("No connection");
}

/** @param {() => void} drawScreen */
export async function run(drawScreen) {
  draw = drawScreen;
  drawNow();
  setInterval(checkSilence, 100);
  document.addEventListener("visibilitychange", () => {
    checkSilence();
    refresh();
  });
  for (;;) {
    const own = (round = new AbortController());
    const timer = setTimeout(() => own.abort(), GIVE_UP_MS);
    const isFresh = await exchange(own.signal).catch(() => false);

    clearTimeout(timer);
    if (!isFresh || document.hidden)
      await pause(document.hidden ? HIDDEN_PAUSE_MS : RETRY_MS, own.signal);
  }
}
