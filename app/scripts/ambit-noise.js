// The noise of a run in the (θ, s) plane: points, jumps, or a field of cells.

import {channelsOf} from "levycore/ambit-plane.js"
import {TAU} from "levycore/ambit-sets.js"
import {element} from "levycore/dom.js"
import {theme} from "levycore/theme.js"

const CELL_PIXELS = 7
// Points closer than this many pixels, on average, are shown as a field.
const CROWDED = 3.5

export class NoisePicture {
  #cells = {}
  #sheet = {}

  constructor({edges, marks, field, steps, beneath}, phi) {
    Object.assign(this, {edges, marks, field, steps, beneath, phi, start: edges[0], end: edges[edges.length - 1]})
  }

  /** "points", "jumps" or "field": whichever can be told apart in this much of the plane. */
  kind(plane) {
    const {marks, field} = this
    if (!marks || !field || this.beneath) return marks?.kind ?? "field"
    const share = plane.span / marks.reach * (plane.to - plane.from) / (this.end - this.start)
    const covered = Math.abs(plane.near(this.phi) - plane.centre) + plane.span <= 1.3 * marks.reach
    return covered && share * marks.s.length < plane.width * plane.height / CROWDED ** 2 ? marks.kind : "field"
  }

  /** Draw what has fallen by the time `until`. */
  draw(context, plane, until) {
    context.save()
    context.beginPath()
    context.rect(plane.left, plane.y(until), plane.width, plane.bottom - plane.y(until))
    context.clip()
    if (this.beneath) {
      context.save()
      context.globalAlpha *= 0.35
      this.#drawField(context, plane)
      context.restore()
    }
    if (this.kind(plane) === "field") this.#drawField(context, plane)
    else if (plane.to < this.end || plane.from > this.start) this.#drawMarks(context, plane, until)
    else context.drawImage(this.#allMarks(plane), 0, 0, Math.ceil(plane.right), Math.ceil(plane.bottom))
    context.restore()
  }

  /** While the plane stands still, its thousands of marks are drawn once. */
  #allMarks(plane) {
    const name = JSON.stringify([plane, devicePixelRatio, theme()])
    if (this.#sheet.name !== name) {
      const [width, height] = [plane.right, plane.bottom].map((size) => Math.round(Math.ceil(size) * devicePixelRatio))
      this.#sheet = {name, canvas: element("canvas", {width, height})}
      const context = this.#sheet.canvas.getContext("2d")
      context.scale(devicePixelRatio, devicePixelRatio)
      this.#drawMarks(context, plane, this.end)
    }
    return this.#sheet.canvas
  }

  /** Call back with θ, s, a radius in pixels and whether it is a dent, for each mark between two times. */
  eachMark(from, to, callback) {
    const {kind, theta, s, size} = this.marks
    const {scale} = theme()
    const usual = scale * (kind === "jumps" ? 2.6 : s.length > 2000 ? 1.6 : 2.2)
    for (let i = 0; i < s.length && s[i] <= to; i++) {
      if (s[i] >= from) callback(theta[i], s[i], usual * Math.min(Math.sqrt(Math.abs(size[i])), 2.5), size[i] < 0)
    }
  }

  #drawMarks(context, plane, until) {
    const zoom = this.marks.kind === "jumps" ? Math.min((Math.PI / plane.span) ** 0.35, 2) : 1
    const {simulated, muted} = theme()
    let dents = null
    this.eachMark(plane.from, until, (theta, s, size, dent) => {
      if (dents !== (dents = dent)) context.fillStyle = dent ? muted : simulated
      const [x, radius] = [plane.x(plane.near(theta)), zoom * size]
      if (x < plane.left - radius || x > plane.right + radius || radius < 0.25) return
      // Specks are too small to look round, and squares are several times quicker.
      if (radius < 1.2) return context.fillRect(x - 0.9 * radius, plane.y(s) - 0.9 * radius, 1.8 * radius, 1.8 * radius)
      context.beginPath()
      context.arc(x, plane.y(s), radius, 0, TAU)
      context.fill()
    })
  }

  #drawField(context, plane) {
    const rows = this.edges.length - 1
    const columns = this.field.length / rows
    const step = this.edges[1] - this.start
    const block = (pixels) => Math.max(Math.round(CELL_PIXELS / pixels), 1)
    const up = block(plane.y(0) - plane.y(step))
    const cells = this.#blocks(Math.ceil(columns / block(plane.perRadian * TAU / columns)), up)
    const [top, bottom] = [plane.y(this.start + cells.height * up * step), plane.y(this.start)]
    context.imageSmoothingEnabled = false
    for (const middle of plane.copies(-Math.PI / columns, Math.PI)) {
      context.drawImage(cells, plane.x(middle - Math.PI), top, TAU * plane.perRadian, bottom - top)
    }
  }

  /** The field summed into blocks large enough to see, `up` cells high. Noise adds, so these are noise too. */
  #blocks(across, up) {
    const name = JSON.stringify([across, up, theme()])
    if (this.#cells.name === name) return this.#cells.canvas
    const rows = this.edges.length - 1
    const columns = this.field.length / rows
    const height = Math.ceil(rows / up)
    const totals = new Float32Array(across * height)
    for (let i = 0; i < rows; i++) {
      const row = (height - 1 - Math.floor(i / up)) * across
      for (let j = 0; j < columns; j++) totals[row + Math.floor(j * across / columns)] += this.field[i * columns + j]
    }
    const usual = this.steps * Math.sqrt(up * columns / across)
    const [above, below] = [theme().simulated, theme().muted].map(channelsOf)
    const image = new ImageData(across, height)
    totals.forEach((total, i) => {
      image.data.set(total > 0 ? above : below, 4 * i)
      image.data[4 * i + 3] = (total > 0 ? 190 : 120) * Math.min(Math.abs(total) / usual / 2.8, 1) ** 1.3
    })
    const canvas = element("canvas", {width: across, height})
    canvas.getContext("2d").putImageData(image, 0, 0)
    this.#cells = {name, canvas}
    return canvas
  }
}
