// A growing boundary on two canvases: behind, what changes seldom; in front, the present.

import {Surface} from "levycore/canvas.js"
import {prefersStill} from "levycore/clock.js"
import {drawBand, drawGrid, drawNegative, drawOutline, fitFrame, largest, rowAt} from "levycore/shape.js"
import {theme} from "levycore/theme.js"

const RINGS = 8
const ZOOM_STEP = 1.1
const ZOOM_MS = 250

export class Boundary {
  /** {times, radius, lower?, upper?, reach?}; all but times and reach are fields (shape.js). */
  run = null
  /** The radius that just fits. */
  reach = 0
  settings = {rings: true, envelope: true, grid: true, colour: "simulated"}
  #overlays = new Set()
  #ringTimes = []
  #ringsDrawn = -1
  #zooming = 0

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

  /** With `steady`, a change of scale is gradual. */
  show(run, {steady = false} = {}) {
    this.run = run
    const size = largest(run.radius)
    const wanted = Math.max(size, Math.min(largest(run.upper ?? []), 1.5 * size))
    // On a ladder of scales, a slider mostly deforms the object and does not zoom it.
    const reach = run.reach ?? ZOOM_STEP ** Math.ceil(Math.log(wanted) / Math.log(ZOOM_STEP))
    this.#zoomTo(reach, steady && !prefersStill())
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
    cancelAnimationFrame(this.#zooming)
    this.back.remove()
    this.front.remove()
  }

  #zoomTo(reach, gradually) {
    cancelAnimationFrame(this.#zooming)
    const [from, start] = [this.reach, performance.now()]
    const step = () => {
      const share = gradually && from > 0 ? Math.min((performance.now() - start) / ZOOM_MS, 1) : 1
      this.reach = share < 1 ? from * (reach / from) ** (share * (2 - share)) : reach
      this.repaint()
      if (share < 1) this.#zooming = requestAnimationFrame(step)
    }
    if (reach !== from) step()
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
