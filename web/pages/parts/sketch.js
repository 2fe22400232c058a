/* SPDX-License-Identifier: MIT */
/* A small diagram of curves that are known in full, such as a profile or a step test. */

import { h } from "../core/dom.js";
import { exact } from "../core/format.js";

const WIDTH = 480;
const HEIGHT = 190;
const MARGIN = { left: 46, right: 10, top: 12, bottom: 24 };

/** @param {number[]} values */
function extent(values) {
  const finite = values.filter(Number.isFinite);
  const low = finite.reduce((a, b) => Math.min(a, b), Infinity);
  const high = finite.reduce((a, b) => Math.max(a, b), -Infinity);

  return low < high ? [low, high] : finite.length ? [low - 1, high + 1] : [0, 1];
}

/**
 * @param {string} label
 * @param {{look: string, points: number[][]}[]} curves a y of NaN is a gap
 * @param {{xText: (x: number) => string, dot?: number[]}} extras
 */
export function sketch(label, curves, { xText, dot }) {
  const all = [...curves.flatMap((curve) => curve.points), ...(dot ? [dot] : [])];
  const [xs, ys] = [0, 1].map((axis) => extent(all.map((point) => point[axis])));
  /** @param {number} x */
  const across = (x) => MARGIN.left + (x - xs[0]) / (xs[1] - xs[0]) * (WIDTH - MARGIN.left - MARGIN.right);
  /** @param {number} y */
  const down = (y) => MARGIN.top + (ys[1] - y) / (ys[1] - ys[0]) * (HEIGHT - MARGIN.top - MARGIN.bottom);

  return h("svg.sketch", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    [ys[0], (ys[0] + ys[1]) / 2, ys[1]].map((y) => [
      h("path.grid", { d: `M${MARGIN.left} ${down(y)}H${WIDTH - MARGIN.right}` }),
      h("text.end", { x: MARGIN.left - 6, y: down(y) + 4 }, exact(y, 4)),
    ]),
    xs.map((x, i) => h("text", { class: i === 1 && "end", x: across(x), y: HEIGHT - 6 }, xText(x))),
    curves.map(({ look, points }) => h(`path.curve.${look}`, {
      d: points.map(([x, y], i) => Number.isFinite(y)
        ? `${Number.isFinite(points[i - 1]?.[1]) ? "L" : "M"}${across(x).toFixed(1)} ${down(y).toFixed(1)}` : "").join(""),
    })),
    dot?.every(Number.isFinite) && h("circle", { cx: across(dot[0]), cy: down(dot[1]), r: 5 }));
}
