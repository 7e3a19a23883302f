// The run as a map over direction and time, and under it the row that the clock is at.

import {Surface} from "levycore/canvas.js"
import {colourBarRoom, drawAxes, drawColourBar, Ruler, shaded, tickRoom} from "levycore/chart-marks.js"
import {clock} from "levycore/clock.js"
import {element, setText} from "levycore/dom.js"
import {rowAt} from "levycore/shape.js"
import {strokeRagged} from "levycore/strokes.js"
import {theme, withAlpha} from "levycore/theme.js"

/** @typedef {import("levycore/spans.js").Span} Span */
/** @typedef {CanvasRenderingContext2D} Context */
/**
 * `values` and the two edges of `band` have a row for each of `times`.
 * @typedef {{times: Float64Array, values: Float32Array, band: Float32Array[] | null}} Sheet
 * @typedef {Sheet & {title: string, remark: string, ghost: (Sheet & {name: string}) | null}} Content
 */

const RULE = {room: 0.15, step: 0.7, least: 0.2}
/** The colours stop short of the rare extremes, which would pale the rest. */
const FULL_COLOUR = 0.65
/** The row's share of the height. */
const STRIP = 0.3
const DIRECTIONS = ["−π", "−π/2", "0", "π/2", "π"].map(
  (label, i) => /** @type {[number, string]} */ ([(Math.PI * (i - 2)) / 2, label]),
)

/** @param {string} label @param {[number, string][] | null} ticks */
const axis = (label, ticks = null) => ({label, ticks, log: false})

/** Halfway between the times. @param {Float64Array} times */
function edgesOf(times) {
  const inner = Array.from(times.subarray(1), (time, i) => (time + times[i]) / 2)
  const [first, last] = [times[0], times[times.length - 1]]
  return [2 * first - (inner[0] ?? first + 0.5), ...inner, 2 * last - (inner.at(-1) ?? last - 0.5)]
}

/** The values of the palest and the fullest colour, or of the two fullest. @param {Span} span @returns {Span} */
function coloursOf([low, high]) {
  const most = FULL_COLOUR * Math.max(-low, high)
  return low < 0 && high > 0 ? [-most, most] : [low, high]
}

/** @param {Host<Content>} host */
export function mount(host) {
  /** @param {string} swatch @param {HTMLElement | string} label */
  const key = (swatch, label) =>
    element("span", {class: "key"}, element("span", {class: `swatch ${swatch}`}), label)
  const [title, ghostName] = [element("span"), element("span")]
  const [bandKey, ghostKey] = [key("theory band", "Mean ± 2 sd"), key("ghost", ghostName)]
  const picture = element("div", {class: "unrolled-picture", role: "img"})
  const remark = element("p", {class: "note muted"})
  const legend = element("div", {class: "legend"}, key("simulated", title), bandKey, ghostKey)
  host.el.append(element("div", {class: "unrolled"}, picture, legend, remark))
  /** @type {Content | null} */
  let sheet = null
  /** @type {{of: string, canvas: HTMLCanvasElement} | null} */
  let image = null

  /** @param {Context} context @param {Content} sheet @param {number} width @param {number} height */
  function layOut(context, {times}, width, height) {
    const [size, edges, foot] = [theme().scale, edgesOf(times), (1 - STRIP) * height]
    const up = new Ruler(axis("Time t"), [edges[0], edges[times.length]], foot - 44 * size, 8 * size)
    const value = new Ruler(axis(""), scale.span, height - 8 * size, foot + 4 * size)
    const colours = coloursOf(scale.goal)
    const left = Math.max(tickRoom(context, up), tickRoom(context, value))
    const right = width - colourBarRoom(context, colours)
    const across = new Ruler(axis("Direction φ", DIRECTIONS), [-Math.PI, Math.PI], left, right)
    return {across, up, value, edges, colours}
  }

  /** @param {Context} context @param {number} width @param {number} height */
  function paintMap(context, width, height) {
    if (!sheet) return
    const {across, up, value, edges, colours} = layOut(context, sheet, width, height)
    const [rows, [low, high]] = [sheet.times.length, colours]
    const [columns, zero] = [sheet.values.length / rows, low === -high ? 0 : low]
    if (image?.of !== `${colours}`) {
      image = {
        of: `${colours}`,
        canvas: shaded({columns, values: sheet.values.map((x) => x - zero)}, high - zero),
      }
    }
    drawAxes(context, across, up, false)
    drawAxes(context, new Ruler(axis("", []), across.span, across.from, across.to), value, true)
    drawColourBar(context, colours, across, up)
    const wide = across.to - across.from
    context.fillStyle = withAlpha(theme().muted, 0.06)
    context.fillRect(across.from, up.to, wide, up.from - up.to)
    context.imageSmoothingEnabled = columns > wide
    for (let i = 0; i < rows; i++) {
      const [bottom, top] = [edges[i], edges[i + 1]].map((edge) => Math.round(up.at(edge)))
      context.drawImage(image.canvas, 0, rows - 1 - i, columns, 1, across.from, top, wide, bottom - top)
    }
  }

  /** @param {Context} context @param {number} width @param {number} height */
  function paintRow(context, width, height) {
    if (!sheet) return
    const {across, up, value} = layOut(context, sheet, width, height)
    const {ink, theory, muted, simulated, scale: size} = theme()
    const wide = across.to - across.from
    context.fillStyle = withAlpha(ink, 0.7)
    context.fillRect(across.from, up.at(clock.time) - 1, wide, 2)
    /** @param {Sheet} of @param {Float32Array} field @returns {[number, number][]} */
    const points = ({times}, field) => {
      const row = rowAt(times, field, clock.time)
      return [...row, row[0]].map((x, j) => [across.from + (wide * j) / row.length, value.at(x)])
    }
    /** @param {[number, number][][]} lines */
    const path = (...lines) => {
      const made = new Path2D()
      for (const line of lines) line.forEach(([x, y], j) => void made[j ? "lineTo" : "moveTo"](x, y))
      return made
    }
    context.beginPath()
    context.rect(0, value.to - 8 * size, width, height)
    context.clip()
    const {band, ghost} = sheet
    if (band) {
      const [lower, upper] = [points(sheet, band[0]), points(sheet, band[1])]
      Object.assign(context, {fillStyle: withAlpha(theory, 0.09), strokeStyle: withAlpha(theory, 0.7)})
      context.fill(path([...lower, ...upper.toReversed()]))
      context.stroke(path(lower, upper))
    }
    if (ghost) {
      Object.assign(context, {strokeStyle: withAlpha(muted, 0.5), lineWidth: 0.95, lineJoin: "bevel"})
      context.stroke(path(...[ghost.values, ...(ghost.band ?? [])].map((field) => points(ghost, field))))
    }
    context.strokeStyle = simulated
    strokeRagged(context, path(points(sheet, sheet.values)), 1.5 * size)
  }

  const surfaces = [new Surface(picture, paintMap), new Surface(picture, paintRow)]
  const repaint = () => surfaces.forEach((surface) => void surface.repaint())
  const scale = host.scale(repaint)
  host.watch((content) => {
    let [low, high] = [Infinity, -Infinity]
    for (const field of [content.values, ...(content.band ?? [])]) {
      for (const value of field) [low, high] = [Math.min(low, value), Math.max(high, value)]
    }
    ;[sheet, image] = [content, null]
    scale.show(`unrolled ${content.title}`, [low, high], RULE)
    ghostKey.hidden = !content.ghost
    bandKey.hidden = !content.band
    setText(ghostName, content.ghost?.name ?? "")
    setText(title, `${content.title} at the present time`)
    setText(remark, content.remark)
    picture.setAttribute("aria-label", `${content.title} by direction and time, and at the present time`)
    repaint()
  })
  host.onRemove(clock.follow(() => surfaces[1].paintNow()))
  host.onRemove(() => surfaces.forEach((surface) => void surface.remove()))
}
