// Draws text with formulas in it, from the pieces that levycore/teaching/lessons/typeset.py makes.

import {element} from "levycore/dom.js"

/** @typedef {string | {mathml?: string, source?: string, fault?: string}} Piece */

const MATHML = "http://www.w3.org/1998/Math/MathML"
// Scripts, links, and names that could be taken for the page's own.
const UNWANTED = /^(on.*|href|id|class)$/

/**
 * A copy with only MathML and text in it, whatever the TeX made the converter write.
 * @param {Node} node
 * @returns {Node | string}
 */
function mathOnly(node) {
  if (!(node instanceof Element) || node.namespaceURI !== MATHML) return node.textContent ?? ""
  const copy = document.createElementNS(MATHML, node.localName)
  for (const {name, value} of Array.from(node.attributes)) {
    if (!UNWANTED.test(name)) copy.setAttribute(name, value)
  }
  copy.append(...Array.from(node.childNodes, mathOnly))
  return copy
}

/** @param {Piece} piece */
function drawn(piece) {
  if (typeof piece === "string") return piece
  if (!piece.mathml) return element("code", {class: "bad-tex", title: piece.fault}, piece.source)
  return mathOnly(new DOMParser().parseFromString(piece.mathml, "text/html").body.children[0])
}

/**
 * Plain text stays as it is.
 * @param {string | Piece[]} text
 * @returns {string | HTMLElement}
 */
export function typeset(text) {
  return typeof text === "string" ? text : element("bdi", {class: "typeset"}, ...text.map(drawn))
}
