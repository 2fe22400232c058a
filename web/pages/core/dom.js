/* SPDX-License-Identifier: MIT */
/*
 * Pages describe what they show as trees of h(), and patch() brings the document into line. Elements
 * stay where they can, so the focus and a finger's target survive each update. Text is only ever text.
 */

/** @typedef {Record<string, any>} Properties */
/** @typedef {{tag: string, properties: Properties, children: (Tree | Element | string)[]}} Tree */
/** @typedef {Tree | Element | string | number | boolean | null | undefined} Leaf */
/** @typedef {Leaf | (Leaf | (Leaf | Leaf[])[])[]} Content */

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, Tree>} */
const trees = new WeakMap();

/** @param {Content[]} content */
function flatten(content) {
  return /** @type {Leaf[]} */ (content.flat(4))
    .filter((item) => item !== null && item !== undefined && typeof item !== "boolean" && item !== "")
    .map((item) => (typeof item === "object" && item ? item : String(item)));
}

/**
 * @param {string} selector a tag with classes, such as "a.tile"
 * @param {Properties} [properties] attributes and handlers; `key` tells the items of a list apart
 * @param {...Content} content an Element among it is left as it is
 * @returns {Tree}
 */
export function h(selector, properties = {}, ...content) {
  const [tag, ...classes] = selector.split(".");
  const names = [...classes, properties.class].filter(Boolean).join(" ");

  return { tag, properties: { ...properties, class: names || null }, children: flatten(content) };
}

/** @param {any} element @param {string} name @param {any} value */
function setProperty(element, name, value) {
  if (name === "style")
    Object.assign(element.style, value);
  else if (name.startsWith("on") || name === "value")
    element[name] = value ?? null;
  else if (value === null || value === undefined || (value === false && !name.startsWith("aria-")))
    element.removeAttribute(name);
  else
    element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
}

/** @param {Element} element @param {Tree} tree */
function update(element, tree) {
  const old = trees.get(element)?.properties ?? {};

  trees.set(element, tree);
  // A select takes a value only once it has its options.
  patch(element, tree.children);
  for (const name of Object.keys({ ...old, ...tree.properties }))
    if (name !== "key" && old[name] !== tree.properties[name])
      setProperty(element, name, tree.properties[name]);
}

/** @param {Tree | Node | string | undefined} item */
function identity(item) {
  if (typeof item === "string" || item instanceof Text)
    return "#text";

  const tree = item instanceof Node ? trees.get(item) : item;

  return tree ? `${tree.tag} ${tree.properties.key ?? tree.properties.class?.split(" ")[0]}` : "";
}

/** @param {Element} parent @param {Tree | string} child @param {Node | undefined} old */
function realise(parent, child, old) {
  if (typeof child === "string") {
    if (old && old.nodeValue !== child)
      old.nodeValue = child;
    return old ?? document.createTextNode(child);
  }

  const isDrawn = child.tag === "svg" || parent.namespaceURI === SVG;
  const element = /** @type {Element | undefined} */ (old) ??
    (isDrawn ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag));

  if (trees.get(element) !== child)
    update(element, child);
  return element;
}

/** @param {Element} parent @param {Content} content */
export function patch(parent, content) {
  /** @type {Map<string, Node[]>} */
  const spare = new Map();

  for (const node of parent.childNodes) {
    const name = identity(node);

    if (!spare.get(name)?.push(node))
      spare.set(name, [node]);
  }

  const nodes = flatten([content]).map((child) =>
    child instanceof Element ? child : realise(parent, child, spare.get(identity(child))?.shift()));
  const kept = new Set(nodes);

  for (const node of [...parent.childNodes])
    if (!kept.has(node))
      node.remove();

  let next = parent.firstChild;

  for (const node of nodes) {
    if (node === next)
      next = next.nextSibling;
    else
      parent.insertBefore(node, next);
  }
}

/** @param {(text: string) => void} take @returns {(event: Event) => void} */
export function withText(take) {
  return (event) => take(/** @type {HTMLInputElement} */ (event.target).value);
}
