/* SPDX-License-Identifier: MIT */
/* Saves what a trend shows as CSV, as finely as the history has it. */

import { clock, date } from "../core/format.js";
import { ask } from "../core/server.js";
import { notify } from "../parts/dialog.js";
import { joined, recordedPoints } from "./pens.js";

/** @import {Pen} from "./pens.js" */

const MOST_ROWS = 20000;

/** @param {string} text */
const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** A bad value is an empty cell. @param {Pen[]} pens @param {number} from @param {number} to */
function toCsv(pens, from, to) {
  const values = pens.map((pen) => new Map(pen.points.map(([time, value]) => [time, value])));
  const times = [...new Set(values.flatMap((column) => [...column.keys()]))].sort((a, b) => a - b);
  const held = pens.map(() => NaN);
  const lines = [["local_time", "unix_time", ...pens.map((pen) => quoted(pen.unit ? `${pen.name} [${pen.unit}]` : pen.name))]];

  for (const time of times) {
    values.forEach((column, i) => (held[i] = column.get(time) ?? held[i]));
    if (time >= from && time <= to)
      lines.push([`${date(time)} ${clock(time)}`, (time / 1000).toFixed(3),
        ...held.map((value, i) => (Number.isNaN(value) ? "" : pens[i].states?.[value] ?? String(value)))]);
  }
  return lines.map((cells) => `${cells.join(",")}\r\n`).join("");
}

/** @param {Pen[]} pens @param {number} from @param {number} to */
export async function saveCsv(pens, from, to) {
  const { reply, errors } = await ask("History", { names: pens.map((pen) => pen.name), from, to, rows: MOST_ROWS });
  const finest = pens.map((pen) => ({ ...pen, points: joined(recordedPoints(reply, pen.name), pen.points, Infinity) }));
  const anchor = document.createElement("a");

  // The byte-order mark tells a spreadsheet that °C is UTF-8.
  anchor.href = URL.createObjectURL(new Blob(["\ufeff", toCsv(finest, from, to)], { type: "text/csv" }));
  anchor.download = `trend-${date(from)}-${clock(from).replaceAll(":", "")}.csv`;
  anchor.click();
  URL.revokeObjectURL(anchor.href);
  notify(`Saved ${anchor.download}${errors || reply?.cut ? ", but not all of the history could be read for it" : ""}`);
}
