/* SPDX-License-Identifier: MIT */
/* One pair of axes, drawn by Dygraphs, for the pens that have the same unit. */

import { clock, date, exact } from "../core/format.js";

/** @import {PlantEvent} from "../core/types.js" */
/** @import {Pen} from "./pens.js" */

// The plot begins this far from the left in every pane, so that one cursor serves them all.
export const AXIS_PX = 70;

const TICK_PX = 3;
const DAY_MS = 86400e3;
const LEAST_SPAN = 0.02;

// Pens differ in their dashes too, and keep clear of the colours of alarms.
const COLOURS = ["#1f3a5f", "#3b7470", "#5b5148", "#5f7fa6"];
const DASHES = [null, [10, 3, 2, 3], [2, 3], [14, 5]];

/** @param {Pen[]} pens of one pane @param {Pen} pen */
export function lookOf(pens, pen) {
  const place = pens.filter((other) => other.setpoint === pen.setpoint).indexOf(pen);

  return pen.setpoint && place === 0 ? { color: "#5d666e", strokePattern: [6, 4] }
    : { color: COLOURS[place % COLOURS.length], strokePattern: DASHES[(place + Math.floor(place / 4)) % DASHES.length] };
}

/** A pen that has no point at a time has null there, and a gap has NaN. @param {Pen[]} pens */
function rowsOf(pens) {
  /** @type {Map<number, (number[] | null)[]>} */
  const rows = new Map();

  pens.forEach((pen, column) => {
    for (const [time, value, min, max] of pen.points) {
      const cells = rows.get(time) ?? pens.map(() => null);

      cells[column] = [min, value, max];
      rows.set(time, cells);
    }
  });
  return [...rows].sort(([a], [b]) => a - b).map(([time, cells]) => [new Date(time), ...cells]);
}

/** @param {Pen[]} pens @param {number} from @param {number} to */
function valueAxis(pens, from, to) {
  const names = pens[0].states ?? (pens[0].binary ? ["off", "on"] : null);
  let [low, high] = [Infinity, -Infinity];

  if (names) {
    // Dygraphs takes labels as HTML.
    const ticks = names.map((name, v) => ({ v, label: name.replace(/[^A-Za-z0-9]/g, " ").slice(0, 11) }));

    return { valueRange: [-0.4, names.length - 0.6], ticker: () => ticks };
  }
  for (const [time, , min, max] of pens.flatMap((pen) => pen.points))
    if (time >= from && time <= to && min <= max)
      [low, high] = [Math.min(low, min), Math.max(high, max)];

  const middle = low <= high ? (low + high) / 2 : 0;
  const half = 0.58 * Math.max(high - low, LEAST_SPAN * Math.abs(middle)) || 1;

  return { valueRange: [middle - half, middle + half], axisLabelFormatter: (/** @type {number} */ value) => exact(value) };
}

/** @param {Date} time @param {number} span */
function timeLabel(time, span) {
  const text = clock(time.getTime());

  return text === "00:00:00" || span > 5 * DAY_MS ? date(time.getTime()).slice(5) : text.slice(0, span < 600e3 ? 8 : 5);
}

/** Dygraphs begins the dashes anew at each point, so that a dense line would be solid. @param {any} series */
function drawLine({ drawingContext: context, dygraph: graph, points, setName, color, strokeWidth }) {
  const isStepped = graph.getOption("stepPlot", setName);
  let lastY = NaN;

  context.save();
  context.setLineDash(graph.getOption("strokePattern", setName) ?? []);
  Object.assign(context, { strokeStyle: color, lineWidth: strokeWidth, lineJoin: "round" });
  context.beginPath();
  for (const { canvasx: x, canvasy: y, yval } of points) {
    if (yval === null)
      continue;
    if (isStepped && !Number.isNaN(lastY))
      context.lineTo(x, lastY);
    context[Number.isNaN(lastY) ? "moveTo" : "lineTo"](x, y);
    lastY = Number.isNaN(yval) ? NaN : y;
  }
  context.stroke();
  context.restore();
}

/** @param {PlantEvent[]} events @param {boolean} hasHeads */
function eventMarks(events, hasHeads) {
  /** @param {CanvasRenderingContext2D} context @param {{y: number, h: number}} area @param {any} graph */
  return (context, area, graph) => {
    const colours = getComputedStyle(document.body);

    // The latest lies on top.
    for (const event of [...events].reverse()) {
      const x = Math.round(graph.toDomXCoord(event.time)) + 0.5;
      const isAlarm = event.action === "raised";

      context.fillStyle = "#d8dcdf";
      context.fillRect(x - 0.5, area.y, 1, area.h);
      context.fillStyle = colours.getPropertyValue(isAlarm ? `--${event.priority ?? "low"}` : "--edge");
      if (hasHeads)
        context.fill(new Path2D(isAlarm ? `M${x} ${area.y}l6 10h-12z` : `M${x - 3} ${area.y}h6v6h-6z`));
    }
  };
}

export class Pane {
  constructor() {
    this.element = document.createElement("div");
    this.element.className = "plot";
    /** @type {any} */
    this.graph = null;
    this.drawn = "";
  }

  /**
   * It must be in the document, which gives it its size.
   * @param {Pen[]} pens @param {{from: number, to: number, events: PlantEvent[], isFirst: boolean, hasTimes: boolean}} view
   */
  draw(pens, { from, to, events, isFirst, hasTimes }) {
    const { Dygraph } = /** @type {any} */ (window);
    const { clientWidth: width, clientHeight: height } = this.element;
    const look = JSON.stringify([from, to, width, height, hasTimes, events.length, pens.map((pen) => [pen.name, pen.points.length])]);

    if (look === this.drawn || !width)
      return;
    this.drawn = look;

    const rows = rowsOf(pens);
    const options = {
      file: rows.length ? rows : [[new Date(from), ...pens.map(() => null)]],
      labels: ["time", ...pens.map((_, i) => `pen${i}`)],
      series: Object.fromEntries(pens.map((pen, i) =>
        [`pen${i}`, { ...lookOf(pens, pen), stepPlot: pen.setpoint || pen.binary || Boolean(pen.states) }])),
      dateWindow: [from, to],
      axes: {
        x: { drawAxis: hasTimes, pixelsPerLabel: 80, axisLabelFormatter: (/** @type {Date} */ time) => timeLabel(time, to - from) },
        y: { axisLabelWidth: AXIS_PX - 2 * TICK_PX, pixelsPerLabel: height < 160 ? 16 : 30, ...valueAxis(pens, from, to) },
      },
      underlayCallback: eventMarks(events, isFirst),
    };

    if (this.graph) {
      this.graph.resize();
      this.graph.updateOptions(options);
      return;
    }
    // Its own legend is made of HTML, with styles that the content security policy forbids.
    Dygraph.PLUGINS = [Dygraph.Plugins.Axes, Dygraph.Plugins.Grid];
    this.graph = new Dygraph(this.element, options.file, {
      ...options, customBars: true, connectSeparatedPoints: true, fillAlpha: 0.2, strokeWidth: 1.8,
      plotter: [Dygraph.Plotters.errorPlotter, drawLine],
      interactionModel: {}, highlightCircleSize: 0, axisTickSize: TICK_PX, axisLabelFontSize: 12, rightGap: 0,
      axisLineColor: "#9aa1a8", gridLineColor: "#b4bac0",
    });
  }

  close() {
    this.graph?.destroy();
    this.graph = null;
  }
}
