// Painting a chart: its axes, its series and its map. `plotting/charts.py` defines the terms.

import {formatNumber} from "levycore/dom.js"
import {size, ticks} from "levycore/spans.js"
import {theme, withAlpha} from "levycore/theme.js"

/** @typedef {import("levycore/spans.js").Span} Span */
/** @typedef {CanvasRenderingContext2D} Context */
/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {string} scale
 * @property {boolean} log
 * @property {Span | null} picture
 * @property {[number | null, number | null]} bounds
 * @property {[number, string][] | null} ticks
 */
/**
 * @typedef {object} Series
 * @property {string} name
 * @property {"line" | "area" | "dashed" | "broad" | "dots" | "estimate" | "ghost"} mark
 * @property {string} colour
 * @property {Float64Array} x
 * @property {Float64Array} value
 * @property {Float64Array} [low]
 * @property {Float64Array} [high]
 * @property {Float64Array} [sizes]
 * @property {boolean} [theory] whether it leaves a ghost
 */
/** @typedef {{x: Span, y: Span, columns: number, values: Float32Array}} HeatMap */

const FAR = 1e5
const [COLD, WARM] = [
  [0x1f, 0x6f, 0xd0],
  [0xe8, 0x62, 0x0c],
]

/** One axis on a canvas. A logarithmic one spans powers of ten. */
export class Ruler {
  /** @param {Pick<Axis, "label" | "log" | "ticks">} axis @param {Span} span @param {number} from @param {number} to in pixels */
  constructor(axis, span, from, to) {
    this.axis = axis
    this.span = span
    this.from = from
    this.to = to
  }

  /** @param {number} position */
  at(position) {
    const pixel = this.from + ((this.to - this.from) * (position - this.span[0])) / size(this.span)
    return Math.min(Math.max(pixel, -FAR), FAR)
  }

  /** @param {number} value */
  pixel(value) {
    return this.at(this.axis.log ? Math.log10(Math.max(value, 0)) : value)
  }

  /** @param {number} spacing in pixels @returns {[number, string][]} positions and labels */
  ticks(spacing) {
    const {axis, span} = this
    if (axis.ticks) return axis.ticks
    const count = Math.max(Math.abs(this.to - this.from) / spacing, 2.5)
    // With digits enough to tell apart ratios that are all but 1.
    return ticks(span, count, axis.log && size(span) >= 1 ? 1 : 0).map((at) => [
      at,
      axis.log ? formatNumber(10 ** at) : formatNumber(at, 11),
    ])
  }
}

/** @param {Context} context @param {string[]} labels */
function widest(context, labels) {
  context.font = theme().font
  return Math.max(0, ...labels.map((label) => context.measureText(label).width))
}

/** The room that an upright axis needs at its left. @param {Context} context @param {Ruler} y */
export function tickRoom(context, y) {
  const {scale} = theme()
  const labels = y.ticks(45 * scale).map(([, label]) => label)
  return Math.max(30 * scale, widest(context, labels)) + (y.axis.label ? 26 : 9) * scale
}

/** @param {Context} context @param {Ruler} x @param {Ruler} y @param {boolean} grid */
export function drawAxes(context, x, y, grid) {
  const {muted, line, font, scale, grid: faint} = theme()
  Object.assign(context, {font, fillStyle: muted, lineWidth: 1})
  /** @param {number} at @param {number[]} ends */
  const rule = (at, [x0, y0, x1, y1]) => {
    if (!grid) return
    context.strokeStyle = at === 0 ? line : faint
    context.beginPath()
    context.moveTo(x0, y0)
    context.lineTo(x1, y1)
    context.stroke()
  }
  Object.assign(context, {textAlign: "right", textBaseline: "middle"})
  for (const [at, label] of y.ticks(45 * scale)) {
    const pixel = Math.round(y.at(at)) + 0.5
    rule(at, [x.from, pixel, x.to, pixel])
    context.fillText(label, x.from - 7 * scale, pixel)
  }
  Object.assign(context, {textAlign: "center", textBaseline: "top"})
  for (const [at, label] of x.ticks(75 * scale)) {
    const pixel = Math.round(x.at(at)) + 0.5
    rule(at, [pixel, y.from, pixel, y.to])
    context.fillText(label, pixel, y.from + 6 * scale)
  }
  context.font = font.replace(/^[\d.]+/, String(13 * scale))
  context.fillText(x.axis.label, (x.from + x.to) / 2, y.from + 23 * scale)
  context.save()
  context.translate(2 * scale, (y.from + y.to) / 2)
  context.rotate(-Math.PI / 2)
  context.fillText(y.axis.label, 0, 0, y.from - y.to + 14 * scale)
  context.restore()
}

/** @param {Context} context @param {Series} series @param {Ruler} x @param {Ruler} y */
export function drawBand(context, {mark, colour, x: xs, value, low, high}, x, y) {
  if (mark !== "area" && !(low && high)) return
  context.beginPath()
  xs.forEach((at, i) => void context.lineTo(x.pixel(at), y.pixel((high ?? value)[i])))
  for (let i = xs.length - 1; i >= 0; i--) context.lineTo(x.pixel(xs[i]), y.pixel(low?.[i] ?? 0))
  const alpha = mark === "area" ? 0.08 : mark === "estimate" ? 0.25 : 0.16
  context.fillStyle = withAlpha(theme()[colour] ?? colour, alpha)
  context.fill()
}

/** Width and opacity. Broad lines show even where a fine one lies on top of them. */
const STROKES = {line: [2.4, 1], area: [2.4, 1], dashed: [1.8, 1], broad: [6, 0.55], ghost: [6, 0.3]}

/** @param {Context} context @param {Series} series @param {Ruler} x @param {Ruler} y */
export function drawSeries(context, series, x, y) {
  const {mark, x: xs, value} = series
  const {scale, [series.colour]: colour = series.colour} = theme()
  context.beginPath()
  if (mark === "dots" || mark === "estimate") {
    traceDots(context, series, x, y)
    context.fillStyle = colour
    context.fill()
    return
  }
  // A value that is not a number leaves a gap.
  value.forEach((height, i) => {
    if (Number.isNaN(height)) return
    const joined = i > 0 && !Number.isNaN(value[i - 1])
    context[joined ? "lineTo" : "moveTo"](x.pixel(xs[i]), y.pixel(height))
  })
  const [width, alpha] = STROKES[mark]
  context.setLineDash(mark === "dashed" ? [6 * scale, 4 * scale] : [])
  Object.assign(context, {lineWidth: width * scale, lineJoin: "round"})
  context.strokeStyle = withAlpha(colour, alpha)
  context.stroke()
}

/**
 * A dot beyond the frame is an arrowhead at its edge.
 * @param {Context} context @param {Series} series @param {Ruler} x @param {Ruler} y
 */
function traceDots(context, {x: xs, value, sizes}, x, y) {
  const {scale} = theme()
  const gap = Math.abs(x.pixel(xs[xs.length - 1]) - x.pixel(xs[0])) / xs.length
  const usual = Math.min(Math.max(0.3 * gap, 1.8 * scale), 2.5 * scale)
  let last = [-FAR, -FAR]
  value.forEach((height, i) => {
    const [across, up] = [x.pixel(xs[i]), y.pixel(height)]
    // Dots that touched would hide the line under them.
    if (!sizes && Math.hypot(across - last[0], up - last[1]) < 3.2 * usual) return
    last = [across, up]
    const radius = sizes ? (scale * sizes[i]) / 2 : usual
    if (up >= y.to && up <= y.from) {
      context.moveTo(across + radius, up)
      context.arc(across, up, radius, 0, 2 * Math.PI)
    } else if (up < y.to || (up > y.from && !y.axis.log)) {
      const [tip, base] = up < y.to ? [y.to, y.to + 6 * scale] : [y.from, y.from - 6 * scale]
      context.moveTo(across, tip)
      context.lineTo(across - 3 * scale, base)
      context.lineTo(across + 3 * scale, base)
      context.closePath()
    }
  })
}

/**
 * The map as an image. Zero is transparent, and so takes the colour of the page in either theme.
 * @param {Pick<HeatMap, "columns" | "values">} map @param {number} limit the size of the values that get the full colour
 */
export function shaded({columns, values}, limit) {
  const image = new ImageData(columns, values.length / columns)
  values.forEach((value, i) => {
    const at = 4 * (values.length - columns * (1 + Math.floor(i / columns)) + (i % columns))
    image.data.set(value < 0 ? COLD : WARM, at)
    image.data[at + 3] = (255 * Math.abs(value)) / limit
  })
  const {width, height} = image
  const canvas = Object.assign(document.createElement("canvas"), {width, height})
  canvas.getContext("2d")?.putImageData(image, 0, 0)
  return canvas
}

/** @param {Span} span */
const colourLabels = (span) => ticks(span, 3).map((at) => formatNumber(at, 11))

/** The room that a colour bar needs. @param {Context} context @param {Span} span */
export function colourBarRoom(context, span) {
  const {scale} = theme()
  return 20 * scale + Math.max(42 * scale, widest(context, colourLabels(span)))
}

/**
 * A span that is even about 0 has two colours, and any other one.
 * @param {Context} context @param {Span} span @param {Ruler} x @param {Ruler} y
 */
export function drawColourBar(context, span, x, y) {
  const {muted, font, scale} = theme()
  const gradient = context.createLinearGradient(0, y.from, 0, y.to)
  const palest = span[0] === -span[1] ? 0.5 : 0
  const stops = [`${COLD},1`, `${COLD},0`, `${WARM},0`, `${WARM},1`]
  stops.forEach((stop, i) => void gradient.addColorStop([0, palest, palest, 1][i], `rgba(${stop})`))
  context.fillStyle = gradient
  context.fillRect(x.to + 6 * scale, y.to, 8 * scale, y.from - y.to)
  Object.assign(context, {font, fillStyle: muted, textAlign: "left", textBaseline: "middle"})
  const labels = colourLabels(span)
  ticks(span, 3).forEach((at, i) => {
    const pixel = y.from + ((y.to - y.from) * (at - span[0])) / size(span)
    context.fillText(labels[i], x.to + 18 * scale, pixel)
  })
}
