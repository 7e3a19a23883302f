// Drawing star-shaped boundaries on any canvas.
//
// A field is a flat array with one row of equally spaced angles, from −π, for each of `times`.
// A frame places the polar plane on the canvas: {x, y} is the centre, {unit} pixels per unit of R.

import {formatNumber, roundStep} from "levycore/dom.js"
import {strokeRagged} from "levycore/strokes.js"
import {theme, withAlpha} from "levycore/theme.js"

const CIRCLE_CORNERS = 120
const directions = new Map()

function directionsOf(count) {
  if (!directions.has(count)) {
    if (directions.size > 16) directions.clear()
    const angles = Float64Array.from({length: count}, (_, j) => Math.PI * (2 * j / count - 1))
    directions.set(count, [angles.map(Math.cos), angles.map(Math.sin)])
  }
  return directions.get(count)
}

/** The row of `field` at `time`, linear between frames. */
export function rowAt(times, field, time) {
  const count = field.length / times.length
  let after = times.findIndex((other) => other >= time)
  if (after < 0) after = times.length - 1
  const before = Math.max(after - 1, 0)
  const share = before === after ? 1 : Math.min((time - times[before]) / (times[after] - times[before]), 1)
  const row = new Float32Array(count)
  for (let j = 0; j < count; j++) {
    row[j] = (1 - share) * field[before * count + j] + share * field[after * count + j]
  }
  return row
}

/** The value of `row` at the angle `phi`, linear between its angles. */
export function valueAt(row, phi) {
  const turns = phi / (2 * Math.PI) + 0.5
  const place = (turns - Math.floor(turns)) * row.length
  const j = Math.floor(place)
  return row[j % row.length] * (1 - (place - j)) + row[(j + 1) % row.length] * (place - j)
}

export function largest(values) {
  let most = 0
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i]
  return most
}

/** The frame in which a radius of `reach` just fits a canvas. */
export function fitFrame(width, height, reach, margin = 10) {
  const pixels = Math.max(Math.min(width, height) / 2 - margin, 1)
  return {x: width / 2, y: height / 2, unit: pixels / (reach > 0 ? reach : 1), pixels}
}

export function toCanvas(frame, radius, phi) {
  const pixels = Math.max(radius, 0) * frame.unit
  return [frame.x + pixels * Math.cos(phi), frame.y - pixels * Math.sin(phi)]
}

/** Add a closed outline to the current path, or to a Path2D. A negative radius stops at the centre. */
export function trace(context, frame, given) {
  const row = given.length > 1 ? given : new Float32Array(CIRCLE_CORNERS).fill(given[0])
  const [cos, sin] = directionsOf(row.length)
  for (let j = 0; j < row.length; j++) {
    const pixels = Math.min(Math.max(row[j], 0) * frame.unit, 1e5)
    context[j ? "lineTo" : "moveTo"](frame.x + pixels * cos[j], frame.y - pixels * sin[j])
  }
  context.closePath()
}

export function drawOutline(context, frame, row, {colour, width = 2, fill = 0, alpha = 1}) {
  const path = new Path2D()
  trace(path, frame, row)
  if (fill) {
    context.fillStyle = withAlpha(colour, fill * theme().wash)
    context.fill(path)
  }
  context.strokeStyle = withAlpha(colour, alpha)
  strokeRagged(context, path, width, alpha === 1)
}

export function drawBand(context, frame, lower, upper, colour) {
  context.beginPath()
  trace(context, frame, upper)
  trace(context, frame, lower)
  context.fillStyle = withAlpha(colour, 0.055)
  context.fill("evenodd")
  context.lineWidth = 1
  context.strokeStyle = withAlpha(colour, 0.7)
  context.stroke()
}

/** Circles at round radii, each with its value. */
export function drawGrid(context, frame) {
  const {grid, muted, font} = theme()
  const reach = frame.pixels / frame.unit
  const step = roundStep(reach / 2.2)
  Object.assign(context, {font, lineWidth: 1, strokeStyle: grid, fillStyle: muted, textAlign: "center"})
  context.beginPath()
  context.moveTo(frame.x - frame.pixels, frame.y)
  context.lineTo(frame.x + frame.pixels, frame.y)
  context.moveTo(frame.x, frame.y - frame.pixels)
  context.lineTo(frame.x, frame.y + frame.pixels)
  context.stroke()
  for (let radius = step; radius <= reach; radius += step) {
    context.beginPath()
    context.arc(frame.x, frame.y, radius * frame.unit, 0, 2 * Math.PI)
    context.stroke()
    context.fillText(formatNumber(radius), frame.x, frame.y + radius * frame.unit - 4)
  }
}

/** Ticks round the rim in the directions where the radius is negative. */
export function drawNegative(context, frame, row) {
  const step = 2 * Math.PI / row.length
  context.beginPath()
  for (let j = 0; j < row.length; j++) {
    if (row[j] >= 0) continue
    const from = Math.PI - (j + 0.5) * step
    context.moveTo(frame.x + frame.pixels * Math.cos(from), frame.y + frame.pixels * Math.sin(from))
    context.arc(frame.x, frame.y, frame.pixels, from, from + step)
  }
  context.lineWidth = 5
  context.strokeStyle = theme().danger
  context.stroke()
}
