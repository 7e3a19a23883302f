// The caps of one point of a solid, with this run's noise: from above, by distance and time, and on the solid.

import {drawTimeAxis, fillSets, Plane, strokeSets} from "levycore/ambit-plane.js"
import {holds, nearestIndex, setAt, TAU} from "levycore/ambit-sets.js"
import {showPieces, sumPieces} from "levycore/ambit-words.js"
import {Surface} from "levycore/canvas.js"
import {clock} from "levycore/clock.js"
import {element, formatNumber, roundStep} from "levycore/dom.js"
import {axesAt, nearestCorner, placeOf, seen, vectorAt} from "levycore/sphere.js"
import {stage} from "levycore/stage.js"
import {theme, withAlpha} from "levycore/theme.js"

/** @typedef {import("levycore/sphere.js").Vector} Vector */
/** @typedef {ReturnType<typeof setAt>} AmbitSet */
/**
 * @typedef {object} Content
 * @property {Float64Array} times
 * @property {{times: Float64Array, keys: Float64Array, terms: object[]}} sets
 * @property {Vector} centre
 * @property {number} corner its number in the mesh
 * @property {number} reach the distance to which the noise is given
 * @property {{directions: Float32Array, s: Float64Array, size: Float64Array}} jumps in order of time
 * @property {boolean} arePoints
 * @property {{directions: Float32Array, s: Float64Array, sums: Float32Array}} even as (times, patches)
 * @property {object} sum
 * @property {object} words
 */
/** A direction at the distance `d` from the centre, and where it is in the view from above. @typedef {{direction: Vector, d: number, x: number, y: number}} Spot */
/** @typedef {Spot & {s: number, size: number, pixels: number, corner?: number}} Jump */

/** The share of the height that the view from above takes. */
const DISC_SHARE = 0.52
/** A jump that this share of them are below is drawn with the usual radius, in pixels. */
const [USUAL_SHARE, USUAL_PIXELS] = [0.95, 3.2]
/** Smaller dots could not be seen. */
const LEAST_PIXELS = 0.4
/** On the solid itself, more jumps than this would hide the surface. */
const MOST_ON_SOLID = 24
/** Even noise has its full tint at so many standard deviations. */
const FULL_TINT = 2.5

/** On a map that keeps distances from the centre, with north up. @param {Vector} centre @param {Float32Array} directions @returns {Spot[]} */
function spotsOf(centre, directions) {
  const axes = axesAt(placeOf(centre))
  return Array.from({length: directions.length / 3}, (_, i) => {
    const direction = vectorAt(directions, i)
    const [x, y, z] = seen(axes, direction)
    const across = Math.hypot(x, y)
    const d = Math.atan2(across, z)
    return {direction, d, x: (d * x) / (across || 1), y: (d * y) / (across || 1)}
  })
}

/** @param {Content} content @returns {Jump[]} */
function jumpsOf({centre, jumps: {directions, s, size}}) {
  const usual = size.map(Math.abs).sort()[Math.floor(USUAL_SHARE * size.length)]
  const pixels = (/** @type {number} */ i) =>
    USUAL_PIXELS * Math.min(Math.sqrt(Math.abs(size[i] / usual)), 2.2)
  return spotsOf(centre, directions)
    .map((spot, i) => ({...spot, s: s[i], size: size[i], pixels: pixels(i)}))
    .filter((jump) => jump.pixels >= LEAST_PIXELS)
}

/** @param {AmbitSet} set */
const widest = (set) => Math.max(0, ...set.parts.map((/** @type {{reach: number}} */ part) => part.reach))

/** Whether the time s is in the set's window, at any distance. @param {AmbitSet} set @param {number} s */
const remembers = (set, s) => holds(set, 0, s)

/** @param {CanvasRenderingContext2D} context @param {number} x @param {number} y @param {number} radius */
function circle(context, x, y, radius) {
  context.beginPath()
  context.arc(x, y, radius, 0, TAU)
}

/** Those that do not count are faint. @param {CanvasRenderingContext2D} context @param {Jump} jump @param {number} x @param {number} y @param {boolean} counts */
function drawJump(context, {size, pixels}, x, y, counts) {
  const {simulated, muted, scale} = theme()
  context.fillStyle = withAlpha(size < 0 ? muted : simulated, counts ? 1 : 0.3)
  circle(context, x, y, pixels * scale)
  context.fill()
}

class CapPicture {
  /** @param {Content} content */
  constructor(content) {
    this.content = content
    this.jumps = jumpsOf(content)
    this.patches = spotsOf(content.centre, content.even.directions)
  }

  /** A paused picture rests on a frame, so that its numbers are the simulation's. */
  moment() {
    const {times, sets} = this.content
    const frame = nearestIndex(times, clock.time)
    return {frame, set: setAt(sets, clock.playing ? clock.time : times[frame], 0)}
  }

  /** @param {CanvasRenderingContext2D} context @param {number} width @param {number} height @param {AmbitSet} set */
  fromAbove(context, width, height, set) {
    const {line, accent, muted, font, scale} = theme()
    const [x, y, radius] = [width / 2, height / 2, Math.max(Math.min(width, height) / 2 - 4, 1)]
    const unit = radius / this.content.reach
    context.save()
    circle(context, x, y, radius)
    context.strokeStyle = line
    context.stroke()
    context.clip()
    this.#drawEven(context, x, y, unit, set)
    Object.assign(context, {fillStyle: withAlpha(accent, 0.14), strokeStyle: accent, lineWidth: 2 * scale})
    for (const {reach} of set.parts) {
      circle(context, x, y, reach * unit)
      context.fill()
      context.stroke()
    }
    for (const jump of this.jumps) {
      if (!remembers(set, jump.s)) continue
      drawJump(context, jump, x + unit * jump.x, y - unit * jump.y, holds(set, jump.d, jump.s))
    }
    context.restore()
    Object.assign(context, {font, fillStyle: muted, textAlign: "left", textBaseline: "top"})
    context.fillText("From above", 2, 2)
  }

  /** Each patch's sum over the set's window. @param {CanvasRenderingContext2D} context @param {number} x @param {number} y @param {number} unit @param {AmbitSet} set */
  #drawEven(context, x, y, unit, set) {
    const {even, reach} = this.content
    const totals = new Float32Array(this.patches.length)
    even.s.forEach((s, row) => {
      if (!remembers(set, s)) return
      for (let i = 0; i < totals.length; i++) totals[i] += even.sums[row * totals.length + i]
    })
    const spread = Math.hypot(...totals) / Math.sqrt(totals.length) || 1
    const {simulated, muted} = theme()
    this.patches.forEach((patch, i) => {
      const tint = Math.min(Math.abs(totals[i]) / (FULL_TINT * spread), 1)
      context.fillStyle = withAlpha(totals[i] < 0 ? muted : simulated, tint * (this.jumps.length ? 0.3 : 0.9))
      circle(
        context,
        x + unit * patch.x,
        y - unit * patch.y,
        (0.85 * unit * reach) / Math.sqrt(totals.length),
      )
      context.fill()
    })
  }

  /** @param {CanvasRenderingContext2D} context @param {{left: number, top: number, width: number, height: number}} box @param {AmbitSet} set */
  byDistance(context, box, set) {
    const {reach, times, sets} = this.content
    const span = {centre: reach / 2, span: reach / 2, from: sets.times[0], to: times[times.length - 1]}
    const plane = new Plane(box, span)
    const {muted, scale} = theme()
    context.save()
    plane.clip(context)
    fillSets(context, plane, set, null)
    strokeSets(context, plane, set, null)
    for (const jump of this.jumps) {
      if (jump.s > set.time) break
      drawJump(context, jump, plane.x(jump.d), plane.y(jump.s), holds(set, jump.d, jump.s))
    }
    context.restore()
    drawTimeAxis(context, plane)
    Object.assign(context, {fillStyle: muted, textAlign: "center", textBaseline: "top"})
    const [step, bottom] = [roundStep(reach / 3), box.top + box.height]
    for (let n = 0; n * step <= reach; n++)
      context.fillText(formatNumber(n * step), plane.x(n * step), bottom + 4)
    context.fillText("Distance d from the point (radians)", box.left + box.width / 2, bottom + 18 * scale)
  }

  /** @returns {import("levycore/solid.js").Marking} */
  marking() {
    const {centre, corner} = this.content
    const largest = this.jumps.toSorted((a, b) => b.pixels - a.pixels)
    return {
      cap: () => ({centre, radius: widest(this.moment().set)}),
      draw: (context, {frame, axes, mesh, radii}) => {
        const {accent, simulated, muted, scale} = theme()
        /** @param {Vector} direction @param {number} at its corner @param {number} size @param {string} colour */
        const spot = (direction, at, size, colour) => {
          const [x, y, towards] = seen(axes, direction)
          if (towards < 0) return
          const pixels = Math.max(radii[at], 0) * frame.unit
          circle(context, frame.x + pixels * x, frame.y - pixels * y, size * scale)
          Object.assign(context, {fillStyle: colour, strokeStyle: "#ffffff", lineWidth: scale})
          context.fill()
          context.stroke()
        }
        const {set} = this.moment()
        for (const jump of largest.filter(({d, s}) => holds(set, d, s)).slice(0, MOST_ON_SOLID)) {
          jump.corner ??= nearestCorner(mesh, jump.direction)
          spot(jump.direction, jump.corner, 1 + jump.pixels / 2, jump.size < 0 ? muted : simulated)
        }
        spot(centre, corner, 4.5, accent)
      },
    }
  }

  legend() {
    const {arePoints, jumps} = this.content
    /** @type {[string, string][]} */
    const keys = [["Ambit set", "accent band"]]
    if (jumps.size.some((size) => size > 0))
      keys.push([arePoints ? "Points" : "Largest jumps", "simulated spot"])
    if (jumps.size.some((size) => size < 0)) keys.push(["Dents", "negative spot"])
    if (this.patches.length)
      keys.push(["Even noise, above its mean", "simulated cell"], ["below", "negative cell"])
    return keys.map(([label, swatch]) =>
      element("span", {class: "key"}, element("span", {class: `swatch ${swatch}`}), label),
    )
  }
}

/** @param {Host<Content>} host */
export function mount(host) {
  const label = "The point's cap over the noise, from above and by distance and time"
  const box = element("div", {class: "ambit-picture", role: "img", "aria-label": label})
  const [sum, legend] = [element("p", {class: "ambit-sum"}), element("div", {class: "legend"})]
  host.el.append(element("div", {class: "ambit"}, sum, box, legend))
  /** @type {CapPicture | null} */
  let picture = null
  let unmark = () => {}

  /** @param {CanvasRenderingContext2D} context @param {number} width @param {number} height */
  function paint(context, width, height) {
    if (!picture) return
    const [{frame, set}, {scale}] = [picture.moment(), theme()]
    const [left, top] = [46 * scale, DISC_SHARE * height + 8]
    showPieces(sum, sumPieces(picture.content.words, picture.content.sum, frame))
    picture.fromAbove(context, width, DISC_SHARE * height, set)
    picture.byDistance(context, {left, top, width: width - left - 8, height: height - top - 34 * scale}, set)
  }
  const surface = new Surface(box, paint)

  host.watch((content) => {
    picture = new CapPicture(content)
    unmark = stage.solid.mark(picture.marking())
    legend.replaceChildren(...picture.legend())
    surface.repaint()
  })
  host.onRemove(clock.follow(() => surface.paintNow()))
  host.onRemove(() => {
    unmark()
    surface.remove()
  })
}
