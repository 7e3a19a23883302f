// Ambit sets inside the object: (θ, s) goes to the point at the radius R_s(θ), as in Figure 4 of the paper.

import {clamp, holds, TAU, wrapped} from "levycore/ambit-sets.js"
import {drawOutline, rowAt, toCanvas, valueAt} from "levycore/shape.js"
import {strokeRagged} from "levycore/strokes.js"
import {theme, withAlpha} from "levycore/theme.js"

const LEVELS = 28
// For each run, the radii through time in the directions that have been asked for.
const COLUMNS = new WeakMap()

/** The boundary at time `s`. Before the first frame it is taken to grow evenly from the centre at `start`. */
function boundaryAt({times, radius}, s, start = 0) {
  const row = rowAt(times, radius, s)
  return s < times[0] ? row.map((value) => value * (s - start) / (times[0] - start)) : row
}

/** The image of where all of `regions` ([set, part] each) meet. Where R has fallen back it folds over,
 * and lies up to `beyond` pixels outside the boundary. */
function imageOf(frame, run, regions) {
  const path = Object.assign(new Path2D(), {beyond: 0})
  const parts = regions.map(([, part]) => part)
  const [first, last] = [Math.max(...parts.map((part) => part.first)), Math.min(...parts.map((part) => part.last))]
  if (last <= first) return path
  const [{phi}, {reach}] = regions.reduce((best, region) => region[1].reach < best[1].reach ? region : best)
  const levels = Array.from({length: LEVELS}, (_, i) => {
    const s = first + (last - first) * i / (LEVELS - 1)
    return {row: boundaryAt(run, s, regions[0][0].start), widths: parts.map((part) => part.width(s) + 1e-6)}
  })
  const steps = clamp(Math.ceil(reach * levels[0].row.length / Math.PI), 24, 360)
  const present = boundaryAt(run, regions[0][0].time)
  let strip = []
  const close = () => {
    const outer = strip.map(([theta, , high]) => toCanvas(frame, high, theta))
    const inner = strip.map(([theta, low]) => toCanvas(frame, low, theta)).reverse()
    // A whole ring has no sides.
    for (const line of strip.length > steps && reach > 3.14 ? [outer, inner] : [[...outer, ...inner]]) {
      line.forEach((point, i) => path[i ? "lineTo" : "moveTo"](...point))
      path.closePath()
    }
    strip = []
  }
  for (let j = 0; j <= steps; j++) {
    const theta = phi + reach * (2 * j / steps - 1)
    const distances = regions.map(([set]) => Math.abs(wrapped(theta - set.phi)))
    let [low, high] = [Infinity, -Infinity]
    for (const {row, widths} of levels) {
      if (distances.some((distance, i) => distance > widths[i])) continue
      const radius = valueAt(row, theta)
      low = Math.min(low, radius)
      high = Math.max(high, radius)
    }
    path.beyond = Math.max(path.beyond, (high - valueAt(present, theta)) * frame.unit)
    if (high >= low) strip.push([theta, low, high])
    else if (strip.length) close()
  }
  close()
  return path
}

function drawPoint(context, frame, run, {phi, time}, colour) {
  const {paper, scale} = theme()
  const point = toCanvas(frame, valueAt(boundaryAt(run, time), phi), phi)
  Object.assign(context, {strokeStyle: colour, lineWidth: scale})
  context.beginPath()
  context.moveTo(frame.x, frame.y)
  context.lineTo(...point)
  context.stroke()
  context.beginPath()
  context.arc(...point, 5 * scale, 0, TAU)
  Object.assign(context, {fillStyle: colour, strokeStyle: paper, lineWidth: 2 * scale})
  context.fill()
  context.stroke()
}

/** An overlay for the stage. `noise` adds the points or jumps that the first set holds.
 * Returns how many pixels the sets stick out of the boundary. */
export function drawInObject(context, {frame, run, time}, first, second, noise) {
  const {accent, pinned, theory, simulated, paper, scale} = theme()
  const sets = [[first, accent], [second, pinned]].filter(([set]) => set?.time > 0 || set === first)
  const images = sets.flatMap(([set, colour]) => set.parts.map((part) => [imageOf(frame, run, [[set, part]]), colour]))
  for (const [set, colour] of sets) {
    if (Math.abs(set.time - time) > 1e-6 * (time - set.start)) drawOutline(context, frame, boundaryAt(run, set.time, set.start), {colour, width: 1, alpha: 0.55})
  }
  context.fillStyle = withAlpha(paper, 0.6)
  for (const [image] of images) context.fill(image)
  for (const [image, colour] of images) {
    context.fillStyle = withAlpha(colour, second ? 0.16 : 0.26)
    context.fill(image)
  }
  context.fillStyle = withAlpha(theory, 0.3)
  for (const own of first.parts) {
    for (const other of second?.parts ?? []) context.fill(imageOf(frame, run, [[first, own], [second, other]]))
  }
  for (const [image, colour] of images) {
    context.strokeStyle = colour
    strokeRagged(context, image, 1.5 * scale)
  }
  drawOutline(context, frame, boundaryAt(run, time), {colour: simulated, width: 2 * scale})
  if (noise?.marks && (!noise.field || noise.beneath) && first.parts.length) drawMarks(context, frame, run, first, noise, simulated)
  for (const [set, colour] of sets.reverse()) drawPoint(context, frame, run, set, colour)
  return Math.max(0, ...images.map(([image]) => image.beyond))
}

function drawMarks(context, frame, {times, radius}, set, noise, colour) {
  const count = radius.length / times.length
  const columns = COLUMNS.get(radius) ?? COLUMNS.set(radius, new Map()).get(radius)
  // In a set that goes right round, only the larger of its many marks.
  const smallest = set.parts.some((part) => part.reach > 3) && noise.marks.kind === "jumps" ? 2.2 : 1
  noise.eachMark(Math.min(...set.parts.map((part) => part.first)), set.time, (theta, s, size, dent) => {
    if (size < smallest || !holds(set, theta, s)) return
    context.fillStyle = dent ? theme().muted : colour
    const column = Math.round((theta / TAU + 0.5) * count) % count
    if (!columns.has(column)) columns.set(column, Array.from(times, (_, i) => radius[i * count + column]))
    const [x, y] = toCanvas(frame, boundaryAt({times, radius: columns.get(column)}, s, set.start)[0], theta)
    // Specks are too small to look round, and squares are several times quicker.
    if (size < 1.5) return context.fillRect(x - 0.8 * size, y - 0.8 * size, 1.6 * size, 1.6 * size)
    context.beginPath()
    context.arc(x, y, 0.9 * size, 0, TAU)
    context.fill()
  })
}
