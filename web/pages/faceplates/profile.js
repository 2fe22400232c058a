/* SPDX-License-Identifier: MIT */
/* The faceplates of ramp-and-soak profiles, and of recipes. */

import { h } from "../core/dom.js";
import { duration, words } from "../core/format.js";
import { watch } from "../core/live.js";
import { button, card, remark, table } from "../parts/basics.js";
import { confirmSetting } from "../parts/entry.js";
import { sketch } from "../parts/sketch.js";
import { flag } from "../parts/value.js";
import { Block } from "./block.js";
import { runControls } from "./sequence.js";

const PER_HOUR = { factor: 3600, unit: "per h" };
const COLUMNS = [["targets", "#Target"], ["durations", "#Ramp time"], ["rates", "#Rate"], ["soaks", "#Soak"]];

/** @param {Block} block @param {string} prefix of the lists' names @param {number} [present] segment, from 1 */
function segmentTable(block, prefix, present) {
  const columns = COLUMNS.filter(([list]) => block.items(prefix + list).length > 0);
  /** @param {string} list @param {number} i */
  const cell = (list, i) => block.field(`${prefix}${list}[${i}]`, list === "rates" ? { scale: PER_HOUR } : {});

  return h("div.segments", {}, table(["Segment", ...columns.map(([, heading]) => heading)],
    block.items(`${prefix}targets`).map((_, i) => ({
      key: i,
      class: i + 1 === present && "active",
      cells: [`${i + 1 === present ? "▶ " : ""}${i + 1}`, ...columns.map(([list]) => cell(list, i))],
    }))));
}

/** @param {Block} block @param {string} prefix @param {number} start @returns {number[][]} three for each segment */
function corners(block, prefix, start) {
  const [targets, durations, rates, soaks] = COLUMNS.map(([list]) => block.items(prefix + list));
  let time = 0;

  return targets.flatMap((target, i) => {
    const from = i ? targets[i - 1] : start;
    const begun = time;
    const reached = begun + Math.max(durations[i] || 0, rates[i] ? Math.abs(target - from) / rates[i] : 0);

    time = reached + (soaks[i] || 0);
    return [[begun, from], [reached, target], [time, target]];
  });
}

/** Where a profile's lists are: on itself, or on the recipe in use. @param {Block} block */
function segmentSource(block) {
  const wire = watch("Wiring", { name: block.name }).reply?.wires
    .find((item) => item.to_block === block.name && item.to_pin === "recipe");
  const shown = wire && watch("Show", { name: wire.from_block }).reply;
  const panel = wire && watch("Panel", { name: wire.from_block }).reply;

  if (!wire || !shown || !panel)
    return null;

  const recipe = new Block(shown, panel);

  return { source: recipe, prefix: `${recipe.value("out")?.word}.${wire.from_pin}.` };
}

/** @param {Block} block */
export function profilePlate(block) {
  const { source, prefix } = (block.pins.get("recipe")?.wire && segmentSource(block)) || { source: block, prefix: "" };
  const segment = block.number("segment");
  const points = corners(source, prefix, block.number("initial"));
  // It may have begun at another value, so its place is counted back from the segment's end.
  const now = Math.max(0, points[3 * segment - 1]?.[0] - block.number("segment_remaining"));

  return card("",
    h("div.large", {}, h("div.row", {}, h("span.label", {}, "Setpoint"), block.isOn("done") && flag("noted", "done"),
      (block.isOn("hold") || block.isOn("held_back")) && flag("noted", block.isOn("hold") ? "hold" : "held back"),
      block.isOn("timed_out") && flag("caution", "timed out"), block.field("out"))),
    points.length > 0 && sketch("The profile, and the place in it", [{ look: "plan", points }],
      { xText: duration, dot: segment > 0 ? [now, block.number("out")] : undefined }),
    block.facts([["Elapsed", "elapsed"], ["Left in segment", "segment_remaining"], ["Left in all", "remaining"]]),
    block.notes(), runControls(block), segmentTable(source, prefix, segment));
}

/** @param {Block} block @param {string} name */
function recipeItem(block, name) {
  const selector = block.settable("select");
  const isInUse = block.value("out")?.word === name;

  return h("details.recipe", { key: name, open: isInUse },
    h("summary", {}, h("b", {}, words(name)), isInUse && flag("noted", "in use"),
      !isInUse && block.value("select")?.word === name && flag("caution", "waiting")),
    block.facts(block.find(new RegExp(`^${name}\\.(\\w+)$`)).map((item) => [words(item), `${name}.${item}`])),
    block.find(new RegExp(`^(${name}\\.\\w+\\.)targets\\[0\\]$`)).map((prefix) => segmentTable(block, prefix)),
    selector && !(isInUse && !block.isOn("pending")) && h("div.actions", {},
      button(`Select ${words(name)}`, () => confirmSetting(selector, name, {
        verb: `Select ${words(name)}`, note: () => block.isOn("locked") && h("p", {}, "It is locked, so this waits until the run is over."),
      }))));
}

/** @param {Block} block */
export function recipePlate(block) {
  return card("",
    h("div.large", {}, h("div.row", {}, h("span.label", {}, "Recipe"), block.isOn("locked") && flag("noted", "locked"), block.field("out"))),
    block.isOn("missing") && h("p.problem", {}, "The recipe is no longer in the configuration"),
    block.isOn("pending") && [remark("A selection or an edit waits for the lock to end."),
      h("div.actions", {}, block.command("apply", "Apply edits now"))],
    (block.about("select")?.choices ?? []).map((name) => recipeItem(block, name)));
}
