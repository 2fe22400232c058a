/* SPDX-License-Identifier: MIT */
/* A loop's wiring, with the live value on each wire. A click on one says why it is so. */

import { h } from "../core/dom.js";
import { watch } from "../core/live.js";
import { link } from "../core/route.js";
import { button, missing, remark, trail } from "../parts/basics.js";
import { showerFor } from "../parts/value.js";
import { askWhy } from "../parts/why.js";
import { BOX, heightOf, layOut, leftOf, portY } from "./wiring_layout.js";

/** @import {Route} from "../core/route.js" */
/** @import {Value, Wiring} from "../core/types.js" */
/** @import {Box, Link} from "./wiring_layout.js" */

/** @param {number} left @param {number} top @param {number} [height] */
const at = (left, top, height) => ({ left: `${left}px`, top: `${top}px`, height: height ? `${height}px` : "" });

/** @param {Link} wire */
function line({ from, to, output, input, wire }) {
  const [x, y, endX, endY] = [leftOf(from) + BOX.width, portY(from, output), leftOf(to), portY(to, input)];
  const turn = from.kind === "bend" ? x : endX - 48;
  const middle = (turn + endX) / 2;
  const d = `M${x} ${y}H${turn}C${middle} ${y} ${middle} ${endY} ${endX} ${endY}${to.kind === "bend" ? `h${BOX.width}` : "m-6 -4l6 4-6 4"}`;

  return h("g", { onclick: () => askWhy(`${wire.from_block}.${wire.from_pin}`) }, h("path.target", { d }),
    h("path", { d, class: wire.signal.quality !== "good" ? "bad" : wire.signal.forced && "forced" }));
}

/** @param {Box} box @param {Wiring} wiring @param {string} chosen @param {ReturnType<typeof showerFor>} show */
function drawBox(box, wiring, chosen, show) {
  /** @param {number} port @param {string} name @param {Value} value */
  const label = (port, name, value) => button(show(name, value), () => askWhy(name), {
    class: "on-wire", "data-signal": name, title: `Why ${name}?`, style: at(leftOf(box) + BOX.width + 4, portY(box, port)),
  });
  const block = wiring.blocks.find(({ name }) => name === box.name);
  const short = box.name === wiring.name ? "" : box.name.replace(`${wiring.name}.`, "");
  const style = at(leftOf(box), box.y, heightOf(box));
  const labels = box.outputs.map((wire, i) => label(i, `${box.name}.${wire.from_pin}`, wire.signal));

  if (box.kind === "tag" || !block) {
    const { from_pin: pin, delayed } = box.outputs[0];
    const name = [short, pin !== "out" && pin].filter(Boolean).join(".");

    return [h("a.tag", { href: link("block", box.name), style, title: name }, delayed ? `prev(${name})` : name), ...labels];
  }

  const formulas = new Map(box.incoming.map(({ wire, input }) => [box.inputs[input], wire.formula]));

  return [
    h("a.box", { href: link(block.has_blocks ? "wiring" : "block", box.name), style, title: block.description, class: box.name === chosen && "chosen" },
      h("b", {}, short), h("small", {}, block.has_blocks ? `${block.type} ▸` : block.type),
      h("div.ports", {},
        h("div", {}, box.inputs.map((pin) => h("span", { title: [pin, formulas.get(pin)].filter(Boolean).join(" = ") }, formulas.get(pin) && h("i", {}, "ƒ "), pin))),
        h("div", {}, box.outputs.map((wire) => h("span", {}, wire.from_pin))))),
    ...(labels.length || !block.signal ? labels : [label(0, `${box.name}.out`, block.signal)]),
  ];
}

/** @param {Route} route */
export function wiringPage({ name }) {
  const answer = watch("Wiring", { name });
  const wiring = answer.reply;

  if (!wiring)
    return [h("div.toolbar", {}, trail(name, "wiring")), missing(answer)];

  const { boxes, width, height } = layOut(wiring);
  const show = showerFor([...wiring.wires.map((wire) => `${wire.from_block}.${wire.from_pin}`),
    ...wiring.blocks.filter((block) => block.signal).map((block) => `${block.name}.out`)]);

  return [
    h("div.toolbar", {}, trail(wiring.name, "wiring"), h("span.remark", {}, "Choose a value to see why it is so. ƒ marks a formula."),
      h("a.button", { href: link("block", wiring.name) }, "Blocks")),
    !wiring.complete && remark(`Only the first ${wiring.blocks.length} blocks are drawn.`),
    h("section.card.scrolls", {}, h("div.wiring", { style: { width: `${width}px`, height: `${height}px` } },
      h("svg", { width, height, "aria-hidden": true }, boxes.flatMap((box) => box.outgoing).map(line)),
      boxes.filter((box) => box.kind !== "bend").sort((a, b) => a.column - b.column).map((box) => drawBox(box, wiring, name, show)))),
  ];
}
