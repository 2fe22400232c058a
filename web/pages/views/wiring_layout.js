/* SPDX-License-Identifier: MIT */
/* Lays a loop out in columns from inputs to outputs, so that no wire runs through a block. */

/** @import {Wire, Wiring} from "../core/types.js" */

/**
 * @typedef {object} Box a block; a tag for what comes from elsewhere or from the run before; or a bend of a wire
 * @property {string} name
 * @property {"block" | "tag" | "bend"} kind
 * @property {string[]} inputs
 * @property {Wire[]} outputs a wire from each of its pins that is read
 * @property {Link[]} incoming
 * @property {Link[]} outgoing
 * @property {number} column
 * @property {number} y
 */
/** @typedef {{from: Box, to: Box, output: number, input: number, wire: Wire}} Link */

export const BOX = { width: 136, head: 42, row: 26, gap: 124, space: 14 };

/** @param {string} name @param {Box["kind"]} kind @param {number} [column] @returns {Box} */
function newBox(name, kind, column = 0) {
  return { name, kind, inputs: [], outputs: [], incoming: [], outgoing: [], column, y: 0 };
}

/** @param {Box} box */
export function heightOf(box) {
  return box.kind === "block" ? BOX.head + BOX.row * Math.max(1, box.inputs.length, box.outputs.length)
    : box.kind === "tag" ? BOX.row : 0;
}

/** @param {Box} box */
export function leftOf(box) {
  return box.column * (BOX.width + BOX.gap);
}

/** @param {Box} box @param {number} port */
export function portY(box, port) {
  return box.y + (box.kind === "block" ? BOX.head + BOX.row * (port + 0.5) : heightOf(box) / 2);
}

/** @param {Link} link */
function connect(link) {
  link.from.outgoing.push(link);
  link.to.incoming.push(link);
}

/** @param {Box} from @param {Box} to @param {Set<Box>} [passed] @returns {boolean} */
function reaches(from, to, passed = new Set()) {
  return from === to || (!passed.has(from) && from.outgoing.some((link) => reaches(link.to, to, passed.add(from))));
}

/** @template Item @param {Item[]} list @param {Item} item @param {(other: Item) => boolean} equals */
function placeIn(list, item, equals) {
  const index = list.findIndex(equals);

  return index < 0 ? list.push(item) - 1 : index;
}

/** @param {Wiring} wiring */
function boxesOf({ blocks, wires }) {
  const named = new Map(blocks.map(({ name }) => [name, newBox(name, "block")]));
  const boxes = [...named.values()];

  for (const wire of wires) {
    const to = /** @type {Box} */ (named.get(wire.to_block));
    let from = named.get(wire.from_block);

    if (!from || wire.delayed || reaches(to, from))
      boxes.push((from = newBox(wire.from_block, "tag")));
    connect({
      from, to, wire,
      output: placeIn(from.outputs, wire, (other) => other.from_pin === wire.from_pin),
      input: placeIn(to.inputs, wire.to_pin, (other) => other === wire.to_pin),
    });
  }
  return boxes;
}

/** Each comes behind all that it reads, and a source just before its first reader. @param {Box[]} boxes */
function assignColumns(boxes) {
  /** @param {Box} box */
  const push = (box) => box.outgoing.forEach(({ to }) => {
    if (to.column <= box.column) {
      to.column = box.column + 1;
      push(to);
    }
  });

  boxes.forEach(push);
  for (const box of [...boxes].sort((a, b) => b.column - a.column))
    if (box.outgoing.length && box.outgoing.length >= box.incoming.length)
      box.column = Math.min(...box.outgoing.map(({ to }) => to.column)) - 1;
}

/** A wire gets a bend in each column that it passes. Those of one signal share them. @param {Box[]} boxes */
function addBends(boxes) {
  // The list grows meanwhile, and the bends are treated in their turn.
  for (const box of boxes) {
    const far = box.outgoing.filter(({ to }) => to.column > box.column + 1);

    box.outgoing = box.outgoing.filter((link) => !far.includes(link));
    for (const output of new Set(far.map((link) => link.output))) {
      const bend = newBox(box.name, "bend", box.column + 1);
      const links = far.filter((link) => link.output === output);

      connect({ from: box, to: bend, output, input: 0, wire: links[0].wire });
      bend.outgoing = links.map((link) => Object.assign(link, { from: bend, output: 0 }));
      boxes.push(bend);
    }
  }
}

/** Puts each as near as it can to where its wires would be level. @param {Box[]} column @param {"incoming" | "outgoing"} side */
function settle(column, side) {
  const sign = side === "incoming" ? 1 : -1;
  let bottom = 0;

  for (const box of column)
    for (const { from, to, output, input } of box[side].slice(0, 1))
      box.y += sign * (portY(from, output) - portY(to, input));
  for (const box of column.sort((a, b) => a.y + heightOf(a) / 2 - b.y - heightOf(b) / 2)) {
    box.y = Math.max(box.y, bottom);
    bottom = box.y + heightOf(box) + BOX.space;
  }
}

/** @param {Wiring} wiring */
export function layOut(wiring) {
  const boxes = boxesOf(wiring);

  assignColumns(boxes);
  addBends(boxes);

  const count = 1 + Math.max(0, ...boxes.map((box) => box.column));
  const columns = Array.from({ length: count }, (_, i) => boxes.filter((box) => box.column === i));

  columns.forEach((column) => settle(column, "incoming"));
  [...columns].reverse().forEach((column) => settle(column, "outgoing"));
  columns.forEach((column) => settle(column, "incoming"));

  const top = Math.min(...boxes.map((box) => box.y));

  boxes.forEach((box) => (box.y -= top));
  return { boxes, width: count * (BOX.width + BOX.gap), height: Math.max(0, ...boxes.map((box) => box.y + heightOf(box))) };
}
