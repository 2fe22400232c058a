/* SPDX-License-Identifier: MIT */
/* The curves of a trend: what the history has recorded, continued with what this page has seen. */

import { inquire } from "../core/inquiry.js";
import { keep, live, watch } from "../core/live.js";

/** @import {Problem, Replies, Shown, Traced, Value} from "../core/types.js" */

/** @typedef {[time: number, value: number, min: number, max: number]} Point a value of NaN is a gap */
/** @typedef {Traced & {points: Point[], now: Value | undefined}} Pen */

const HISTORY_ROWS = 600;
const MOST_SEEN = 6000;
const LONGEST_SILENCE_MS = 5000;

// The history lags by up to 15 s. Once it has caught up with what the page has seen itself, it adds little.
const CATCHING_UP_MS = 30e3;
const EARLY_REFRESH_MS = 7000;
const REFRESH_MS = 30e3;

/** @param {number} time @returns {Point} */
const gap = (time) => [time, NaN, NaN, NaN];

/** @param {Point[]} points @param {Value | undefined} value */
function addSeen(points, value) {
  const [lastTime, lastValue] = points.at(-1) ?? gap(0);

  if (!Number.isNaN(lastValue) && (live.trouble || live.now - lastTime > LONGEST_SILENCE_MS))
    points.push(gap(lastTime + 1));
  // The server's clock has been set back.
  if (live.now < lastTime - LONGEST_SILENCE_MS)
    points.length = 0;
  if (value && !live.trouble && live.now > lastTime + 1) {
    const number = value.quality === "good" ? value.value ?? NaN : NaN;

    points.push([live.now, number, number, number]);
  }
  // The older half is thinned, and keeps its gaps.
  if (points.length > MOST_SEEN)
    points.splice(0, MOST_SEEN / 2, ...points.slice(0, MOST_SEEN / 2)
      .filter((point, i) => i % 2 || (Number.isNaN(point[1]) && !Number.isNaN(points[i - 1]?.[1]))));
}

/** @param {Replies["History"] | undefined} history @param {string} name @returns {Point[]} */
export function recordedPoints(history, name) {
  const column = 1 + (history?.signals.findIndex((signal) => signal.name === name) ?? -1);
  /** @type {Point[]} */
  const points = !history || !column ? [] : history.rows.map((row) => {
    const cell = row[column];
    const [value, min, max] = (Array.isArray(cell) ? cell : [cell, cell, cell]).map((number) => number ?? NaN);

    return [Number(row[0]), value, min, max];
  });

  // What is missing at the end may only be on its way to the disk.
  while (points.length && Number.isNaN(points[points.length - 1][1]))
    points.pop();
  return points;
}

/** @param {Point[]} recorded @param {Point[]} seen @param {number} stepMs between the history's rows */
export function joined(recorded, seen, stepMs) {
  const end = recorded.at(-1)?.[0] ?? -Infinity;
  const later = seen.filter(([time]) => time > end);
  const isApart = recorded.length > 0 && later.length > 0 && later[0][0] - end > stepMs + LONGEST_SILENCE_MS;

  return [...recorded, ...(isApart ? [gap(end + 1)] : []), ...later];
}

/**
 * @param {string[]} names @param {{from: number, to: number, isLive: boolean}} window @param {Shown} [source]
 * @returns {{pens: Pen[], problems: Problem[], unrecorded: string[]}}
 */
export function pensFor(names, { from, to, isLive }, source) {
  const described = watch("Describe", { names }).reply;
  const known = Object.values(described?.signals ?? {}).map((signal) => signal.name);
  const values = source ? Object.fromEntries(source.pins.map((pin) => [`${source.name}.${pin.name}`, pin.signal]))
    : known.length ? watch("Get", { names: known }).reply?.values : undefined;
  const fullNames = names.map((name) => described?.signals[name]?.name ?? name);
  const isCatchingUp = performance.now() - keep(`opened ${fullNames}`, () => performance.now()) < CATCHING_UP_MS;
  const history = inquire("trend", "History", [fullNames, to - from, isLive || to], () =>
    ({ names: fullNames, from: from - (to - from) / 50, to, rows: HISTORY_ROWS }),
  to > live.now - 60e3 ? Math.max(isCatchingUp ? EARLY_REFRESH_MS : REFRESH_MS, (to - from) / HISTORY_ROWS) : Infinity);
  const pens = names.flatMap((asked, i) => {
    const name = fullNames[i];
    const now = described?.signals[asked];
    const past = history.reply?.signals.find((signal) => signal.name === name);
    const traced = now ? { ...now, binary: now.kind === "boolean", states: past?.states ?? now.choices } : past;
    const seen = keep(`seen ${name}`, () => /** @type {Point[]} */ ([]));

    addSeen(seen, values?.[name]);
    return traced ? [{
      ...traced, now: values?.[name],
      points: joined(recordedPoints(history.reply, name), seen, 1000 * (history.reply?.every_s ?? 0)),
    }] : [];
  });

  return {
    pens,
    problems: [...(pens.length < names.length ? described?.problems ?? [] : []), ...(live.trouble ? [] : history.errors ?? [])],
    unrecorded: pens.map(({ name }) => name).filter((name) =>
      history.isCurrent && history.reply?.signals.every((signal) => signal.name !== name)),
  };
}

/** @param {Point[]} points @param {number} time @returns {number} the latest value by then, or NaN */
export function valueAt(points, time) {
  return points.findLast((point) => point[0] <= time)?.[1] ?? NaN;
}
