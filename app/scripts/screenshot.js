// A part of the page as a PNG file, whatever it holds: canvases, legends, formulas and words.

import {theme} from "levycore/theme.js"

const SHARPNESS = 2
const MARGIN = 16
/** What is there to be worked, and says nothing in a picture. */
const CONTROLS = ".button, .round, .icon, .transport, .chart-readout, details, style, link, script"

/** The nodes that are drawn in an element, through any shadow root. @param {Element} el */
const childrenOf = (el) => [...(el.shadowRoot ?? el).childNodes]

/** @param {Element} el @returns {Generator<Element>} */
function* descendants(el) {
  for (const child of childrenOf(el)) {
    if (!(child instanceof HTMLElement)) continue
    yield child
    yield* descendants(child)
  }
}

/** @param {Element} root @param {string} selector */
export const find = (root, selector) => [...descendants(root)].find((el) => el.matches(selector))

/** @param {Element} el */
const scrolls = (el) => getComputedStyle(el).overflowY === "auto"

/**
 * A copy that needs no style sheet, with an empty box for each canvas and control.
 * @param {Node} node @returns {Node | string}
 */
function copyOf(node) {
  if (node instanceof Text) return node.data
  if (!(node instanceof Element)) return ""
  const style = getComputedStyle(node)
  if (style.display === "none") return ""
  const copy =
    node instanceof SVGElement
      ? /** @type {SVGElement} */ (node.cloneNode(true))
      : document.createElement("div")
  for (const name of style) copy.style.setProperty(name, style.getPropertyValue(name))
  if (scrolls(node)) copy.style.overflow = "visible"
  if (node.matches(CONTROLS)) copy.style.visibility = "hidden"
  else if (node.matches(".grip.point")) copy.style.background = POINT
  else if (node instanceof HTMLElement) copy.append(...childrenOf(node).map(copyOf))
  return copy
}
const POINT = "radial-gradient(circle, currentColor 35%, transparent 40%)"

/** All but the canvases. @param {Element} root @param {number} width @param {number} height */
async function wordsOf(root, width, height) {
  const copy = /** @type {HTMLElement} */ (copyOf(root))
  Object.assign(copy.style, {position: "relative", inset: "0", margin: "0"})
  // At its own size, since WebKit misplaces HTML in an SVG that has a scale.
  const size = `width="${width}" height="${height}"`
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size}>
    <foreignObject ${size}>${new XMLSerializer().serializeToString(copy)}</foreignObject>
  </svg>`
  const image = new Image()
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`
  await image.decode()
  return image
}

/**
 * The page's own canvases paint again, so as to be sharp; others are copied.
 * @param {CanvasRenderingContext2D} context @param {DOMRect} origin
 * @param {HTMLCanvasElement & {surface?: import("levycore/canvas.js").Surface}} canvas
 */
function drawCanvas(context, origin, canvas) {
  const {left, top, width, height} = canvas.getBoundingClientRect()
  if (!(width && height && canvas.width)) return
  context.save()
  context.translate(left - origin.left, top - origin.top)
  context.beginPath()
  context.rect(0, 0, width, height)
  context.clip()
  if (canvas.surface) canvas.surface.paintOn(context, width, height)
  else context.drawImage(canvas, 0, 0, width, height)
  context.restore()
}

/**
 * `root` as it is now, under a title and a line of small print.
 * @param {Element} root @param {string} title @param {string} details @returns {Promise<Blob | null>}
 */
export async function screenshot(root, title, details) {
  const {paper, ink, muted, font, scale} = theme()
  const [box, parts] = [root.getBoundingClientRect(), [...descendants(root)]]
  const unseen = parts.filter(scrolls).map((el) => el.scrollHeight - el.clientHeight)
  const [width, height] = [box.width, box.height + Math.max(0, ...unseen)].map(Math.ceil)
  const head = 48 * scale
  const canvas = Object.assign(document.createElement("canvas"), {
    width: SHARPNESS * (width + 2 * MARGIN),
    height: SHARPNESS * (height + head + 2 * MARGIN),
  })
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"))
  context.fillStyle = paper
  context.fillRect(0, 0, canvas.width, canvas.height)
  context.scale(SHARPNESS, SHARPNESS)
  context.translate(MARGIN, MARGIN + head)
  for (const part of parts) if (part instanceof HTMLCanvasElement) drawCanvas(context, box, part)
  context.drawImage(await wordsOf(root, width, height), 0, 0, width, height)
  Object.assign(context, {font, fillStyle: muted})
  context.fillText(details, 0, -14 * scale, width)
  Object.assign(context, {font: font.replace(/^[\d.]+/, `600 ${15 * scale}`), fillStyle: ink})
  context.fillText(title, 0, -33 * scale, width)
  return new Promise((done) => canvas.toBlob(done))
}
