/* SPDX-License-Identifier: MIT */
/* Numbers, times and names as people read and write them. */

/** @import {Problem} from "./types.js" */

/** A reading keeps its decimals while it moves, so that it does not jitter. @param {number} value */
export function reading(value) {
  const size = Math.abs(value);

  if (size >= 1e9 || (size < 1e-5 && size > 1e-9))
    return value.toExponential(2);
  if (size <= 1e-9)
    return "0.0";
  if (size < 0.01)
    return value.toPrecision(2);
  return value.toFixed(size >= 9999.95 ? 0 : size >= 9.995 ? 1 : size >= 0.9995 ? 2 : 3);
}

/** @param {number} value @param {number} [digits] */
export function exact(value, digits = 6) {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
}

/** In the two largest units. @param {number} seconds */
export function duration(seconds) {
  if (Math.abs(seconds) < 1 && seconds !== 0)
    return seconds < 1e-3 ? `${exact(seconds * 1e6, 3)} µs` : `${exact(seconds * 1e3, 3)} ms`;
  if (seconds < 59.95)
    return `${exact(seconds, 3)} s`;

  const [unit, size, lesser, part] = seconds >= 86400 ? ["d", 86400, "h", 3600]
    : seconds >= 3600 ? ["h", 3600, "min", 60] : ["min", 60, "s", 1];
  const whole = Math.round(seconds / part) * part;
  const rest = (whole % size) / part;

  return `${Math.floor(whole / size)} ${unit}${rest ? ` ${rest} ${lesser}` : ""}`;
}

/** With nothing rounded off, for what is about to be set. @param {number} seconds */
export function exactDuration(seconds) {
  if (seconds < 60)
    return `${exact(seconds, 15)} s`;

  const parts = [[Math.floor(seconds / 86400), "d"], [Math.floor(seconds / 3600) % 24, "h"],
    [Math.floor(seconds / 60) % 60, "min"], [Number((seconds % 60).toFixed(6)), "s"]];

  return parts.filter(([count]) => count).flat().join(" ");
}

/** @param {number} number */
export function twoDigits(number) {
  return String(number).padStart(2, "0");
}

/** In the browser's time zone. @param {number} ms */
export function date(ms) {
  const time = new Date(ms);

  return `${time.getFullYear()}-${twoDigits(time.getMonth() + 1)}-${twoDigits(time.getDate())}`;
}

/** @param {number} ms */
export function clock(ms) {
  const time = new Date(ms);

  return [time.getHours(), time.getMinutes(), time.getSeconds()].map(twoDigits).join(":");
}

/** With the date unless it is that of `now`. @param {number} ms @param {number} now */
export function moment(ms, now) {
  return date(ms) === date(now) ? clock(ms) : `${date(ms)} ${clock(ms)}`;
}

/** @param {string} name such as failed_to_start */
export function words(name) {
  return name.replaceAll("_", " ");
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {Problem} problem */
export function sentence({ message, hint }) {
  return hint ? `${message}; ${hint}` : message;
}

/**
 * Takes a decimal comma too, but not 1,000, which means one thing here and another there.
 * @param {string} text @returns {number} NaN if it is not just a number
 */
export function readNumber(text) {
  const trimmed = text.trim();

  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(trimmed) || /^[-+]?[1-9]\d{0,2},\d{3}$/.test(trimmed))
    return NaN;

  const number = Number(trimmed.replace(",", "."));

  return Number.isFinite(number) ? number : NaN;
}

/** @type {Record<string, number>} */
const SECONDS = { ms: 1e-3, s: 1, min: 60, h: 3600, d: 86400 };

/** "90", "1.5min" or "1 h 30 min". @param {string} text @returns {number} seconds, or NaN */
export function readDuration(text) {
  let seconds = 0;
  const rest = text.replace(/([\d.,]+)\s*(ms|min|s|h|d)/g, (_, number, unit) => {
    seconds += readNumber(number) * SECONDS[unit];
    return "";
  });

  return rest === text ? readNumber(text) : rest.trim() ? NaN : seconds;
}
