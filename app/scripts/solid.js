// A growing solid, for a Boundary whose run has a `surface`; and small solids, for cards and grids.

import {element, formatNumber, roundStep} from "levycore/dom.js"
import {drawSurface, LEVEL, NO_WEBGL, webgl} from "levycore/lit-surface.js"
import {drawOutline, rowAt, trace} from "levycore/shape.js"
import {axesAt, cornerAt, cornersOf, meanAndSpread, placeOf, silhouette, vectorAt} from "levycore/sphere.js"
import {theme, withAlpha} from "levycore/theme.js"
import {turnBy, USUAL_VIEWPOINT, viewpoint} from "levycore/turning.js"

/** @typedef {import("levycore/lit-surface.js").Frame} Frame */
/** @typedef {import("levycore/lit-surface.js").Look} Look */
/** @typedef {import("levycore/sphere.js").Axes} Axes */
/** @typedef {import("levycore/sphere.js").Mesh} Mesh */
/** `radius` is the slice, and `surface` has a row of directions for each time. @typedef {Mesh & {times: number[], radius: Float32Array, surface: Float32Array}} Run */
/**
 * What a view adds to the solid.
 * @typedef {object} Marking
 * @property {boolean} [cut] whether the nearer half is taken off, to show the slice
 * @property {(time: number) => Look["cap"]} [cap]
 * @property {(context: CanvasRenderingContext2D, view: {frame: Frame, axes: Axes, mesh: Mesh, radii: Float32Array}) => void} [draw]
 */

/** The colours end at about so many standard deviations from the mean radius. */
const FULL_COLOUR = 2.5
/** Differences below this share of the radius are the rounding of a perfect ball. */
const ROUNDING = 1e-5
const GHOST_ANGLES = 96

/** Where the colours end, for all the rows of `count` radii. @param {ArrayLike<number>} rows @param {number} count */
export function colourReach(rows, count) {
  const values = Float32Array.from(rows)
  let most = 0
  for (let start = 0; start < values.length; start += count) {
    const [mean, spread] = meanAndSpread(values.subarray(start, start + count))
    most = Math.max(most, FULL_COLOUR * spread, ROUNDING * Math.abs(mean))
  }
  // The nearest round number, so that the key stays as it is through small changes.
  return most > 0 ? roundStep(1.5 * most) : 1
}

/**
 * Says whether it could. If not, there is no WebGL.
 * @param {CanvasRenderingContext2D} context @param {Frame} frame @param {Mesh} mesh @param {ArrayLike<number>} radii
 */
export function drawSmallSolid(context, frame, mesh, radii, full = colourReach(radii, radii.length)) {
  drawSurface(context, frame, mesh, radii, {axes: axesAt(USUAL_VIEWPOINT), full})
  return webgl.state !== "missing"
}

export class Solid {
  /** @type {Run | null} */
  #run = null
  /** @type {Marking} */
  #marking = {}
  /** @type {(cut: boolean) => void} */
  #onCut = () => {}
  #full = 1
  #note = element("p", {class: "note warning no-webgl", role: "status"}, NO_WEBGL)
  #parent
  #repaint
  #removers

  /** @param {HTMLElement} parent @param {() => void} repaint */
  constructor(parent, repaint) {
    this.#parent = parent
    this.#repaint = repaint
    turnBy(parent, () => this.shown)
    this.#removers = [viewpoint.follow(() => this.shown && repaint()), webgl.watch(() => this.#update())]
  }

  /** Whether there is a solid, and the means to draw it. */
  get shown() {
    return this.#run !== null && webgl.state !== "missing"
  }

  /** @param {Partial<Run>} run which may be flat */
  show(run) {
    this.#run = run.surface ? /** @type {Run} */ (run) : null
    if (this.#run) this.#full = colourReach(this.#run.surface, this.#run.directions.length / 3)
    this.#update()
  }

  /** Say whether it is cut open, now and at each change. Returns the remover. @param {(cut: boolean) => void} callback */
  onCut(callback) {
    this.#onCut = callback
    callback(Boolean(this.#marking.cut))
    return () => {
      if (this.#onCut === callback) this.#onCut = () => {}
    }
  }

  /** Returns the remover. @param {Marking} marking */
  mark(marking) {
    this.#marking = marking
    this.#onCut(Boolean(marking.cut))
    this.#repaint()
    return () => {
      if (this.#marking === marking) this.mark({})
    }
  }

  /** The place on the surface that is at a point of the canvas, if any. @param {Frame} frame @param {number} time @param {number} x @param {number} y */
  placeAt(frame, time, x, y) {
    const run = this.#run
    if (!run) return null
    const corners = cornersOf(axesAt(viewpoint.place), run, rowAt(run.times, run.surface, time))
    const corner = cornerAt(run, corners, (x - frame.x) / frame.unit, (frame.y - y) / frame.unit)
    return corner === null ? null : placeOf(vectorAt(run.directions, corner))
  }

  /**
   * @param {CanvasRenderingContext2D} context @param {Frame} frame @param {{time: number, playing: boolean}} clock
   * @param {number[]} rings the earlier times that a cut shows @param {Run | null} ghost drawn if it is a solid too
   */
  paint(context, frame, {time, playing}, rings, ghost) {
    const [run, {cut, cap, draw}, axes] = [this.#run, this.#marking, axesAt(viewpoint.place)]
    if (!run) return
    const radii = rowAt(run.times, run.surface, time)
    const upwards = viewpoint.place[1] < 0 ? -1 : 1
    drawSurface(context, frame, run, radii, {
      axes,
      full: this.#full,
      cap: cap?.(time),
      cut: cut ? upwards : 0,
      moving: playing || !viewpoint.resting,
    })
    if (cut) drawCut(context, frame, axes, run, [...rings, time])
    else if (ghost?.surface && time >= ghost.times[0] && time <= ghost.times[ghost.times.length - 1]) {
      const before = rowAt(ghost.times, ghost.surface, time)
      const outline = silhouette(cornersOf(axes, ghost, before), GHOST_ANGLES)
      drawOutline(context, frame, outline, {colour: theme().muted, width: theme().scale, alpha: 0.7})
    }
    context.save()
    draw?.(context, {frame, axes, mesh: run, radii})
    context.restore()
    drawKeys(context, frame, this.#full)
  }

  remove() {
    for (const remove of this.#removers) remove()
    this.#note.remove()
  }

  #update() {
    if (this.#run && !this.shown) this.#parent.append(this.#note)
    else this.#note.remove()
    this.#parent.classList.toggle("solid", this.shown)
    // In a slide, the arrows turn the deck unless an element says that it uses them (compact.js).
    this.#parent.toggleAttribute("data-arrows", this.shown)
    if (this.shown) this.#parent.tabIndex = 0
    this.#repaint()
  }
}

/**
 * The face of the cut, with its outline at each of `times`. The last is the present one.
 * @param {CanvasRenderingContext2D} context @param {Frame} frame @param {Axes} axes @param {Run} run @param {number[]} times
 */
function drawCut(context, frame, [right, up], run, times) {
  const {simulated, scale} = theme()
  // A traced outline has y downwards, as the screen has.
  const plane = new DOMMatrix([right[0], -up[0], -right[1], up[1], frame.x, frame.y])
  const paths = times.map((time) => {
    const [flat, path] = [new Path2D(), new Path2D()]
    trace(flat, {...frame, x: 0, y: 0}, rowAt(run.times, run.radius, time))
    path.addPath(flat, plane)
    return path
  })
  const face = paths[paths.length - 1]
  context.save()
  context.fillStyle = LEVEL
  context.fill(face)
  Object.assign(context, {fillStyle: withAlpha(simulated, 0.07), strokeStyle: simulated, lineJoin: "round"})
  for (const path of paths) {
    context.lineWidth = path === face ? 1.8 * scale : 0.8
    context.fill(path)
    context.stroke(path)
  }
  context.restore()
}

/** The colours' key in one lower corner, and a ruler in the other. @param {CanvasRenderingContext2D} context @param {Frame} frame @param {number} full */
function drawKeys(context, frame, full) {
  const {theory, simulated, muted, font, scale} = theme()
  const [width, line, bottom] = [84 * scale, 14 * scale, 2 * frame.y - 3]
  const colours = context.createLinearGradient(2, 0, 2 + width, 0)
  for (const [i, colour] of [theory, LEVEL, simulated].entries()) colours.addColorStop(i / 2, colour)
  context.save()
  context.fillStyle = colours
  context.fillRect(2, bottom - line - 5 * scale, width, 6 * scale)
  Object.assign(context, {font, fillStyle: muted, textAlign: "left"})
  context.fillText("R − mean", 2, bottom - line - 10 * scale)
  context.fillText(formatNumber(-full), 2, bottom)
  context.textAlign = "right"
  context.fillText(`+${formatNumber(full)}`, 2 + width, bottom)
  const [length, end] = [roundStep(width / frame.unit), 2 * frame.x - 2]
  context.fillRect(end - length * frame.unit, bottom - line - 1, length * frame.unit, 2)
  context.fillText(formatNumber(length), end, bottom)
  context.restore()
}
