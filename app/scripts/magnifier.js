// One outline under three lenses. Point at the first, or use the arrow keys, to look elsewhere.

import {Surface} from "levycore/canvas.js"
import {element} from "levycore/dom.js"
import {arranged, fieldsOfView, pointAt} from "levycore/lenses.js"
import {theme, withAlpha} from "levycore/theme.js"

/** @typedef {import("levycore/lenses.js").Circle} Circle */

const ZOOMS = [1, 5, 25]
const GAP = 10
const TAU = 2 * Math.PI

/** @param {Host<{radius: Float32Array | null}>} host */
export function mount(host) {
  const frame = element("div", {class: "magnifier", role: "slider", tabindex: "0"})
  frame.setAttribute("aria-label", "Direction in which the boundary is magnified 5 and 25 times")
  frame.setAttribute("aria-valuemax", "360")
  host.el.append(frame)
  /** @type {ArrayLike<number>} */
  let radius = []
  /** @type {Circle[]} */
  let lenses = []
  let degrees = 90

  const surface = new Surface(
    frame,
    (/** @type {CanvasRenderingContext2D} */ context, width = 0, height = 0) => {
      lenses = arranged(width, height, ZOOMS.length, GAP)
      if (!radius.length) return
      const views = fieldsOfView(radius, Math.round((degrees / 360 + 0.5) * radius.length), ZOOMS)
      for (const [i, lens] of lenses.entries())
        drawLens(context, radius, lens, views[i], views[i + 1], ZOOMS[i])
    },
  )

  function turn(/** @type {number} */ to) {
    degrees = ((to % 360) + 360) % 360
    frame.setAttribute("aria-valuenow", degrees.toFixed(0))
    surface.repaint()
  }

  function point(/** @type {PointerEvent} */ event) {
    const [first] = lenses
    const [x, y] = first ? [event.offsetX - first.x, first.y - event.offsetY] : [0, 0]
    const within = first && Math.hypot(x, y) < first.radius
    frame.style.cursor = within ? "crosshair" : ""
    if (within && event.buttons) turn((Math.atan2(y, x) * 360) / TAU)
  }

  frame.addEventListener("pointerdown", point)
  frame.addEventListener("pointermove", point)
  frame.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    const step = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1}[event.key]
    if (!step) return
    event.preventDefault()
    event.stopPropagation()
    turn(degrees + step * (event.shiftKey ? 10 : 1))
  })
  turn(degrees)
  host.watch((content) => {
    radius = content.radius ?? []
    surface.repaint()
  })
  host.onRemove(() => surface.remove())
}

/**
 * @param {CanvasRenderingContext2D} context @param {ArrayLike<number>} radius
 * @param {Circle} lens on the canvas @param {Circle} view what it sees
 * @param {Circle | undefined} next what the next lens sees @param {number} zoom
 */
function drawLens(context, radius, lens, view, next, zoom) {
  const {simulated, line, ink, muted, font, scale} = theme()
  const gain = lens.radius / view.radius
  /** @type {(x: number, y: number) => [number, number]} */
  const placed = (x, y) => [lens.x + gain * (x - view.x), lens.y - gain * (y - view.y)]
  const [glass, outline] = [new Path2D(), new Path2D()]
  glass.arc(lens.x, lens.y, lens.radius, 0, TAU)
  for (let i = 0; i < radius.length; i++) outline.lineTo(...placed(...pointAt(radius, i)))
  outline.closePath()

  context.save()
  context.clip(glass)
  Object.assign(context, {fillStyle: withAlpha(simulated, 0.14), strokeStyle: simulated})
  Object.assign(context, {lineWidth: 1.25 * scale, lineJoin: "round"})
  context.fill(outline)
  context.stroke(outline)
  context.restore()
  Object.assign(context, {strokeStyle: line, lineWidth: scale})
  context.stroke(glass)
  if (next) {
    context.strokeStyle = ink
    context.beginPath()
    context.arc(...placed(next.x, next.y), gain * next.radius, 0, TAU)
    context.stroke()
  }
  Object.assign(context, {fillStyle: muted, font, textAlign: "right", textBaseline: "bottom"})
  context.fillText(`×${zoom}`, lens.x + lens.radius, lens.y + lens.radius)
}
