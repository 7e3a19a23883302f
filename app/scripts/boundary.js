// A growing boundary on two canvases: behind, what changes seldom; in front, the present.

import {Surface} from "levycore/canvas.js"
import {drawGiven} from "levycore/given-outline.js"
import {drawBand, drawGrid, drawNegative, drawOutline, fitFrame, largest, rowAt} from "levycore/shape.js"
import {Solid} from "levycore/solid.js"
import {theme} from "levycore/theme.js"

const RINGS = 8

/** When the scale of a boundary moves (spans.js). */
export const BOUNDARY_RULE = {room: 0.17, step: 0.35, least: 0.45, bounds: [0, Infinity]}

/** The radius that must be in view: the boundary's, and the band's unless that dwarfs it. */
export function reachOf({radius, upper = [], surface = [], given = {radius: []}}) {
  const size = Math.max(largest(radius), largest(surface), largest(given.radius))
  return Math.max(size, Math.min(largest(upper), 1.5 * size))
}

export class Boundary {
  /** {times, radius, lower?, upper?}; all but times are fields (shape.js). A solid's has more (solid.js). */
  run = null
  /** The run from before the last change, if any. */
  ghost = null
  ghostOf = () => this.ghost
  /** The radius that just fits. */
  reach = 0
  settings = {rings: true, envelope: true, grid: true, colour: "simulated"}
  #overlays = new Set()
  #ringTimes = []
  #ringsDrawn = -1

  /** `parent` must be positioned, and have a size of its own. */
  constructor(parent, clock, settings = {}) {
    this.clock = clock
    Object.assign(this.settings, settings)
    this.back = new Surface(parent, (...place) => this.run && this.#paintBack(...place))
    this.front = new Surface(parent, (...place) => this.run && this.#paintFront(...place))
    this.solid = new Solid(parent, () => this.repaint())
    this.unfollow = clock.follow(() => {
      if (this.#pastRings().length !== this.#ringsDrawn) this.back.paintNow()
      this.front.paintNow()
    })
  }

  get frame() {
    return fitFrame(this.front.width, this.front.height, this.reach)
  }

  /** The scale is fitted to the first run, and after that set with `zoom`. */
  show(run) {
    this.run = run
    this.solid.show(run)
    this.reach ||= reachOf(run)
    const stride = Math.ceil(run.times.length / RINGS)
    this.#ringTimes = Array.from(run.times).filter((_, i) => (run.times.length - 1 - i) % stride === 0)
    this.repaint()
  }

  zoom(reach) {
    this.reach = reach
    this.repaint()
  }

  set(settings) {
    Object.assign(this.settings, settings)
    this.repaint()
  }

  repaint() {
    this.back.repaint()
    this.front.repaint()
  }

  /** draw(context, {frame, time, row, run}) is called over each picture. Returns the remover. */
  addOverlay(draw) {
    this.#overlays.add(draw)
    this.front.repaint()
    return () => {
      this.#overlays.delete(draw)
      this.front.repaint()
    }
  }

  /** Where a pointer event is: {phi, radius}. */
  locate(event) {
    const box = this.front.canvas.getBoundingClientRect()
    const {x, y, unit} = this.frame
    const [across, up] = [event.clientX - box.left - x, y - (event.clientY - box.top)]
    return {phi: Math.atan2(up, across), radius: Math.hypot(across, up) / unit}
  }

  /** Where on a solid a pointer event is: [longitude, latitude], or null. */
  locateOnSolid(event) {
    const box = this.front.canvas.getBoundingClientRect()
    return this.solid.placeAt(this.frame, this.clock.time, event.clientX - box.left, event.clientY - box.top)
  }

  remove() {
    this.solid.remove()
    this.unfollow()
    this.back.remove()
    this.front.remove()
  }

  #pastRings() {
    return this.settings.rings ? this.#ringTimes.filter((time) => time < this.clock.time) : []
  }

  #paintBack(context, width, height) {
    const {times, radius} = this.run
    const frame = fitFrame(width, height, this.reach)
    const rings = this.#pastRings()
    this.#ringsDrawn = rings.length
    if (this.solid.shown) return
    if (this.settings.grid) drawGrid(context, frame)
    const colour = theme()[this.settings.colour]
    rings.forEach((time, i) => {
      const alpha = 0.14 + 0.5 * 0.72 ** (rings.length - 1 - i)
      drawOutline(context, frame, rowAt(times, radius, time), {colour, width: 1, fill: 0.05, alpha})
    })
  }

  #paintFront(context, width, height) {
    const {run, settings, clock: {time}} = this
    const colours = theme()
    const frame = fitFrame(width, height, this.reach)
    if (this.solid.shown) return this.solid.paint(context, frame, this.clock, this.#pastRings(), this.ghostOf())
    const at = (field) => rowAt(run.times, field, time)
    const row = at(run.radius)
    if (settings.envelope && run.upper) drawBand(context, frame, at(run.lower), at(run.upper), colours.theory)
    const ghost = this.ghostOf()
    if (ghost && time >= ghost.times[0] && time <= ghost.times.at(-1)) {
      const before = rowAt(ghost.times, ghost.radius, time)
      drawOutline(context, frame, before, {colour: colours.muted, width: colours.scale, alpha: 0.85})
    }
    drawOutline(context, frame, row, {colour: colours[settings.colour], width: 2 * colours.scale, fill: 0.1})
    drawNegative(context, frame, row)
    if (run.given) drawGiven(context, frame, run.given, time, height)
    for (const draw of this.#overlays) {
      context.save()
      draw(context, {frame, time, row, run})
      context.restore()
    }
  }
}
