// A growing boundary on two canvases: behind, what changes seldom; in front, the present.

import {Surface} from "levycore/canvas.js"
import {drawBand, drawGrid, drawNegative, drawOutline, fitFrame, largest, rowAt} from "levycore/shape.js"
import {theme} from "levycore/theme.js"

const RINGS = 8

export class Boundary {
  /** {times, radius, lower?, upper?, reach?}; all but times and reach are fields (shape.js). */
  run = null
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
    this.unfollow = clock.follow(() => {
      if (this.#pastRings().length !== this.#ringsDrawn) this.back.paintNow()
      this.front.paintNow()
    })
  }

  get frame() {
    return fitFrame(this.front.width, this.front.height, this.reach)
  }

  /** With `steady`, the scale is kept while it suits, so that a slider deforms and does not zoom. */
  show(run, {steady = false} = {}) {
    this.run = run
    const size = largest(run.radius)
    const wanted = run.reach ?? Math.max(size, Math.min(largest(run.upper ?? []), 1.5 * size))
    const suits = steady && wanted <= this.reach && wanted > 0.8 * this.reach
    if (!suits) this.reach = run.reach ?? 1.04 * wanted
    const stride = Math.ceil(run.times.length / RINGS)
    this.#ringTimes = Array.from(run.times).filter((_, i) => (run.times.length - 1 - i) % stride === 0)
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

  remove() {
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
    if (this.settings.grid) drawGrid(context, frame)
    const rings = this.#pastRings()
    this.#ringsDrawn = rings.length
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
    const at = (field) => rowAt(run.times, field, time)
    const row = at(run.radius)
    if (settings.envelope && run.upper) drawBand(context, frame, at(run.lower), at(run.upper), colours.theory)
    drawOutline(context, frame, row, {colour: colours[settings.colour], width: 2 * colours.scale, fill: 0.1})
    drawNegative(context, frame, row)
    for (const draw of this.#overlays) {
      context.save()
      draw(context, {frame, time, row, run})
      context.restore()
    }
  }
}
