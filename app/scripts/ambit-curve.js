// The covariance of the first point with a second one, against the second's direction.

import {drawUpright} from "levycore/ambit-plane.js"
import {along, TAU} from "levycore/ambit-sets.js"
import {formatNumber} from "levycore/dom.js"
import {rowAt} from "levycore/shape.js"
import {theme, withAlpha} from "levycore/theme.js"

export class Curve {
  constructor({times, spans, curves}, time) {
    this.span = rowAt(times, spans, time)[0]
    this.values = rowAt(times, curves, time)
  }

  at(lag) {
    return Math.abs(lag) > this.span + 1e-6 || !this.span ? 0 : along(this.values, 0.5 + lag / (2 * this.span))
  }

  /** The nearest lag at which the value is known exactly. */
  snapped(lag) {
    const step = 2 * this.span / (this.values.length - 1)
    return Math.abs(lag) < this.span ? step * Math.round(lag / step) : lag
  }
}

function trace(context, plane, curve, phi) {
  context.beginPath()
  context.moveTo(plane.left - 1e4, plane.y(0))
  for (const at of plane.copies(phi, curve.span)) {
    const last = curve.values.length - 1
    curve.values.forEach((value, j) => context.lineTo(plane.x(at + curve.span * (2 * j / last - 1)), plane.y(value)))
  }
  context.lineTo(plane.right + 1e4, plane.y(0))
}

/** `plane` is the strip, whose height spans the covariances. `mark` is the second point: [direction, value]. */
export function drawCurve(context, plane, curve, phi, mark, ghost) {
  const {muted, grid, theory, pinned, paper, font, scale} = theme()
  Object.assign(context, {font, fillStyle: muted, strokeStyle: grid, lineWidth: 1, textAlign: "center", textBaseline: "top"})
  context.beginPath()
  for (const [theta, label] of plane.ticks()) {
    context.fillText(label, plane.x(theta), plane.bottom + 4)
    context.moveTo(plane.x(theta), plane.top)
    context.lineTo(plane.x(theta), plane.bottom)
  }
  context.moveTo(plane.left, plane.y(0))
  context.lineTo(plane.right, plane.y(0))
  context.stroke()
  context.fillText("Direction θ, anticlockwise in radians", plane.left + plane.width / 2, plane.bottom + 19 * scale)
  drawUpright(context, "Covariance", 7 * scale, plane.top + plane.height / 2)
  if (!curve) return

  Object.assign(context, {textAlign: "right", textBaseline: "middle"})
  for (const value of [0, Math.max(...curve.values), Math.min(...curve.values)]) {
    const apart = value === 0 || Math.abs(plane.y(value) - plane.y(0)) > 12 * scale
    if (apart) context.fillText(formatNumber(value, 2), plane.left - 6, plane.y(value))
  }
  context.save()
  plane.clip(context)
  if (ghost) {
    trace(context, plane, ghost, phi)
    Object.assign(context, {strokeStyle: withAlpha(muted, 0.3), lineWidth: 6 * scale, lineJoin: "round"})
    context.stroke()
  }
  trace(context, plane, curve, phi)
  Object.assign(context, {fillStyle: withAlpha(theory, 0.1), strokeStyle: theory, lineWidth: 2 * scale, lineJoin: "round"})
  context.fill()
  context.stroke()
  context.restore()

  const x = mark && plane.x(plane.near(mark[0]))
  if (!mark || x < plane.left - 1 || x > plane.right + 1) return
  context.beginPath()
  context.moveTo(x, plane.y(0))
  context.lineTo(x, plane.y(mark[1]))
  Object.assign(context, {strokeStyle: pinned, lineWidth: 2 * scale})
  context.stroke()
  context.beginPath()
  context.arc(x, plane.y(mark[1]), 5 * scale, 0, TAU)
  Object.assign(context, {fillStyle: pinned, strokeStyle: paper})
  context.fill()
  context.stroke()
}
