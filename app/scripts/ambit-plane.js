// Ambit sets and their overlap, drawn in the (θ, s) plane.

import {clamp, nearestIndex, TAU, wrapped} from "levycore/ambit-sets.js"
import {element, formatNumber, roundStep} from "levycore/dom.js"
import {theme, withAlpha} from "levycore/theme.js"

const QUARTERS = ["0", "π/2", "±π", "−π/2"]
const [SHADE_COLUMNS, SHADE_ROWS] = [192, 12]

/** Places the angles `centre` ± `span` and the times `from` to `to` in a box of the canvas. */
export class Plane {
  constructor(box, {centre, span, from, to}) {
    Object.assign(this, box, {centre, span, from, to})
    this.right = this.left + this.width
    this.bottom = this.top + this.height
    this.perRadian = this.width / (2 * span)
  }

  /** For angles that are already within a turn of the centre; `near` makes them so. */
  x(theta) { return this.left + (theta - this.centre + this.span) * this.perRadian }
  y(s) { return this.bottom - (s - this.from) / (this.to - this.from) * this.height }
  near(theta) { return this.centre + wrapped(theta - this.centre) }
  theta(x) { return this.centre - this.span + (x - this.left) / this.perRadian }
  s(y) { return this.from + (this.bottom - y) / this.height * (this.to - this.from) }

  /** Each direction equal to `phi` from which something `reach` wide can be seen. */
  copies(phi, reach) {
    return [-TAU, 0, TAU].map((turn) => this.near(phi) + turn).filter((at) => Math.abs(at - this.centre) < this.span + reach)
  }

  clip(context) {
    context.beginPath()
    context.rect(this.left, this.top, this.width, this.height)
    context.clip()
  }

  /** [angle, label] for the axis. */
  ticks() {
    const step = this.span > 1.7 ? Math.PI / 2 : roundStep(this.span / 1.3)
    const ticks = []
    for (const turn of [-TAU, 0, TAU]) {
      const [low, high] = [Math.max(this.centre - this.span - turn, -Math.PI), Math.min(this.centre + this.span - turn, Math.PI)]
      for (let n = Math.ceil(low / step - 1e-9); n * step <= high + 1e-9; n++) {
        const quarter = Math.abs(n) === 2 && this.centre === 0 ? (n < 0 ? "−π" : "π") : QUARTERS[(n + 4) % 4]
        const at = n * step + turn
        const crowded = ticks.some(([other]) => Math.abs(other - at) < step / 2)
        if (!crowded && (this.centre !== 0 || turn === 0)) ticks.push([at, this.span > 1.7 ? quarter : formatNumber(n * step, 6)])
      }
    }
    return ticks
  }
}

/** With `edges`, the path is for stroking: where a set closes round the circle it has no side. */
export function outlineOf(plane, {phi, parts}, edges = false) {
  const path = new Path2D()
  for (const {first, last, widths, reach} of parts) {
    for (const at of plane.copies(phi, reach)) {
      const corner = (side, i) => [plane.x(at + side * widths[i]), plane.y(first + (last - first) * i / (widths.length - 1))]
      const end = widths.length - 1
      const seam = (i, before) => edges && Math.min(widths[i], widths[before] ?? 0) > Math.PI - 1e-5
      widths.forEach((_, i) => path[i === 0 || seam(i, i - 1) ? "moveTo" : "lineTo"](...corner(1, i)))
      for (let i = end; i >= 0; i--) path[seam(i, i + 1) ? "moveTo" : "lineTo"](...corner(-1, i))
      path.lineTo(...corner(1, 0))
    }
  }
  return path
}

export const channelsOf = (hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16))

let scratch = null

/** Tint the clip region round `part` by value(θ, s): `colour` where positive, grey where negative. */
function shade(context, plane, phi, part, value, colour, alpha) {
  const {first, last, reach} = part
  const {muted, ink, font, scale} = theme()
  const [above, below] = [colour, muted].map(channelsOf)
  const image = new ImageData(SHADE_COLUMNS, SHADE_ROWS)
  const offset = (j) => reach * (2 * (j + 0.5) / SHADE_COLUMNS - 1)
  // The signs along the middle row.
  const middle = []
  for (let i = 0; i < SHADE_ROWS; i++) {
    for (let j = 0; j < SHADE_COLUMNS; j++) {
      const amount = value(phi + offset(j), last - (last - first) * (i + 0.5) / SHADE_ROWS)
      image.data.set(amount < 0 ? below : above, 4 * (i * SHADE_COLUMNS + j))
      image.data[4 * (i * SHADE_COLUMNS + j) + 3] = 255 * alpha * Math.abs(amount) ** 0.7
      if (i === SHADE_ROWS / 2) middle.push(Math.abs(amount) > 0.15 ? Math.sign(amount) : 0)
    }
  }
  scratch ??= element("canvas", {width: SHADE_COLUMNS, height: SHADE_ROWS})
  scratch.getContext("2d").putImageData(image, 0, 0)
  const [top, height] = [plane.y(last), plane.y(first) - plane.y(last)]
  const signed = middle.includes(-1) && height > 9 * scale
  Object.assign(context, {font: `bold ${font}`.replace(/[\d.]+px/, `${17 * scale}px`), fillStyle: ink, textAlign: "center", textBaseline: "middle"})
  for (const at of plane.copies(phi, reach)) {
    context.drawImage(scratch, plane.x(at - reach), top, 2 * reach * plane.perRadian, height)
    for (let start = 0, end = 1; signed && end <= SHADE_COLUMNS; end++) {
      if (end < SHADE_COLUMNS && middle[end] === middle[start]) continue
      const roomy = (offset(end) - offset(start)) * plane.perRadian > 14 * scale
      if (roomy && middle[start]) {
        context.fillText(middle[start] < 0 ? "−" : "+", plane.x(at + offset((start + end - 1) / 2)), top + height / 2)
      }
      start = end
    }
  }
}

/** Fill where all of `regions` ([set, part] each) meet, by the product of their weights. */
function fillWeighted(context, plane, regions, colour, alpha) {
  const parts = regions.map(([, part]) => part)
  const [first, last] = [Math.max(...parts.map((part) => part.first)), Math.min(...parts.map((part) => part.last))]
  if (last <= first) return
  const [{phi}, narrowest] = regions.reduce((best, region) => region[1].reach < best[1].reach ? region : best)
  const product = (theta, s) => parts.reduce((total, part) => total * part.weight(theta, s), 1)
  context.save()
  for (const [set, part] of regions) context.clip(outlineOf(plane, {phi: set.phi, parts: [part]}))
  if (parts.every((part) => part.flat) && product(phi, last) >= 0) {
    context.fillStyle = withAlpha(colour, 0.75 * alpha * product(phi, last))
    context.fillRect(plane.left, plane.top, plane.width, plane.height)
  } else {
    shade(context, plane, phi, {first, last, reach: narrowest.reach}, product, colour, alpha)
  }
  context.restore()
}

/** One set tinted by its weight; or two, with their overlap tinted by the product of the weights. */
export function fillSets(context, plane, first, second) {
  const {accent, pinned, theory} = theme()
  if (!second) {
    for (const part of first.parts) fillWeighted(context, plane, [[first, part]], accent, part.flat ? 0.26 : 0.5)
    return
  }
  for (const [set, colour] of [[first, accent], [second, pinned]]) {
    context.fillStyle = withAlpha(colour, 0.09)
    context.fill(outlineOf(plane, set))
  }
  for (const own of first.parts) {
    for (const other of second.parts) fillWeighted(context, plane, [[first, own], [second, other]], theory, 0.5)
  }
}

export function strokeSets(context, plane, first, second) {
  const {accent, pinned, scale} = theme()
  Object.assign(context, {lineJoin: "round", lineWidth: 2 * scale, strokeStyle: accent})
  context.stroke(outlineOf(plane, first, true))
  if (!second) return
  // Dashed, so that the two differ by more than colour, and both show where they coincide.
  context.setLineDash([6 * scale, 3 * scale])
  context.strokeStyle = pinned
  context.stroke(outlineOf(plane, second, true))
  context.setLineDash([])
}

export function drawUpright(context, text, x, y) {
  context.save()
  context.translate(x, y)
  context.rotate(-Math.PI / 2)
  Object.assign(context, {textAlign: "center", textBaseline: "middle"})
  context.fillText(text, 0, 0)
  context.restore()
}

export function drawTimeAxis(context, plane) {
  const {muted, line, font, scale} = theme()
  Object.assign(context, {font, fillStyle: muted, strokeStyle: line, lineWidth: 1, textAlign: "right", textBaseline: "middle"})
  context.strokeRect(plane.left, plane.top, plane.width, plane.height)
  const step = roundStep((plane.to - plane.from) / 3.5)
  for (let n = Math.ceil(plane.from / step); n * step <= plane.to; n++) {
    context.fillText(formatNumber(n * step, 6), plane.left - 6, plane.y(n * step))
  }
  drawUpright(context, "Time s", 7 * scale, plane.top + plane.height / 2)
}

/** What to show of the plane, so that sets of the usual size sit comfortably in it. */
export function framing({times, terms}, {whole, second, finest}) {
  const duration = times[times.length - 1] - times[0]
  const late = (measure) => Math.max(...[0.6, 1].map((share) => measure(nearestIndex(times, times[0] + share * duration))))
  const reaches = terms.map(({widths}) => late((i) => {
    const count = widths.length / times.length
    // Not at the very bottom, where a half-width such as 1/s flares out.
    return Math.max(...Array.from({length: count - 8}, (_, j) => widths[i * count + 8 + j]))
  }))
  // A band round the whole circle has no sides to show, and must not dwarf a set that has.
  const reach = Math.max(0, ...reaches.filter((each) => each < Math.PI - 1e-6))
  const depth = late((i) => Math.max(...terms.map(({first}) => times[i] - first[i])))
  const span = clamp(reach ? Math.max(4 * reach, Math.abs(second?.lag ?? 0) + 2 * reach) : Math.PI, 1e-6, Math.PI)
  const past = Math.max(4 * depth, 1.4 * (depth + (second?.earlier ?? 0)), finest)
  return whole ? {span: Math.PI, past: duration} : {span, past: past > 0.8 * duration || !depth ? duration : past}
}
