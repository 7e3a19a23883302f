// A live plot on a canvas, whose axes stand still. `plotting/charts.py` describes its content.

import {Surface} from "levycore/canvas.js"
import {
  colourBarRoom,
  drawAxes,
  drawBand,
  drawColourBar,
  drawSeries,
  Ruler,
  shaded,
  tickRoom,
} from "levycore/chart-marks.js"
import {element, formatNumber, setText} from "levycore/dom.js"
import {contains, padded, size, widened, withGhost} from "levycore/spans.js"
import {theme, withAlpha} from "levycore/theme.js"

/** @typedef {import("levycore/spans.js").Span} Span */
/** @typedef {import("levycore/spans.js").Rule} Rule */
/** @typedef {import("levycore/chart-marks.js").Axis} Axis */
/** @typedef {import("levycore/chart-marks.js").Series} Series */
/**
 * @typedef {object} Content
 * @property {string} name
 * @property {string} title
 * @property {Axis} x
 * @property {Axis} y
 * @property {Series[]} series
 * @property {Span | null} estimates the heights that the estimates and their bands reach
 * @property {import("levycore/chart-marks.js").HeatMap | null} map
 * @property {{scale: string, most: number, magnified: number} | null} colours
 * @property {Series[]} outline what a map leaves as its ghost
 * @property {Content | null} ghost
 * @property {boolean} says whether to show the ghost's name
 * @property {number} serial changes with the run and the options, and not with the estimate
 * @property {boolean} partial
 * @property {boolean} clickable
 * @property {boolean} [fixed] in a saved page, which keeps fewer digits
 */
/** @typedef {{series: Series | null, index: number, x: number, y: number, value: number}} Spot */

/** @type {Record<string, Rule>} */
const RULES = {
  x: {room: 0.5, step: 0.8, least: 0.12},
  y: {room: 0.55, step: 0.8, least: 0.12},
  log: {room: 0.2, step: 0.5, least: 0.3},
  colour: {room: 0.15, step: 0.6, least: 0.25},
}
/** Beyond the ends of a scale, for lines to be drawn whole and estimates to scatter. */
const MARGINS = {x: 0.02, y: 0.08}
/** An early estimate that does not fit has this long to settle before the axis gives way. */
const PATIENCE_MS = 2500

/** The charts on the page, by name. @type {Map<string, ChartView>} */
export const charts = new Map()

/**
 * With the ghost's theory among the series and in view, if it is on the same axes.
 * @param {Content} content @returns {Content}
 */
function haunted(content) {
  const {ghost, x, y, series, outline} = content
  const hasTheory = [...series, ...outline].some(({theory}) => theory)
  if (!ghost || !hasTheory || `${ghost.x.ticks}` !== `${x.ticks}`) return {...content, ghost: null}
  /** @type {Series[]} */
  const earlier = [...ghost.series, ...ghost.outline]
    .filter(({theory}) => theory)
    .map(({name, x, value}) => ({name: `ghost of ${name}`, x, value, mark: "ghost", colour: "muted"}))
  /** @param {Axis} own @param {Axis} other */
  const both = (own, other) => ({...own, picture: own.picture && withGhost(own.picture, other.picture)})
  return {...content, series: [...earlier, ...series], x: both(x, ghost.x), y: both(y, ghost.y)}
}

/** @param {Axis} axis @param {Rule} usual @returns {Rule} */
function ruleOf({log, bounds: [low, high]}, usual) {
  return {...(log ? RULES.log : usual), bounds: [low ?? -Infinity, high ?? Infinity]}
}

class ChartView {
  /** @type {Content | null} */
  content = null
  /** The axes as last painted. @type {{x: Ruler, y: Ruler} | null} */
  rulers = null
  /** Whether the estimate waits unseen, because it would be cut off. */
  withheld = false
  #patient = true
  #timer = 0
  /** @type {Span | null} */
  #stretched = null
  /** @type {{map: object, limit: number, canvas: HTMLCanvasElement} | null} */
  #image = null

  /** @param {Host<Content>} host */
  constructor(host) {
    this.ghost = element("span", {class: "key chart-ghost"})
    this.dot = element("div", {class: "grip point second chart-dot", hidden: true})
    this.readout = element("div", {class: "chart-readout", hidden: true})
    this.el = host.el.appendChild(element("div", {class: "chart", role: "img"}))
    this.surface = new Surface(this.el, this.#paint.bind(this))
    this.el.append(this.ghost, this.dot, this.readout)
    const [x, y, colour] = [0, 1, 2].map(() => host.scale(() => this.surface.repaint()))
    this.scales = {x, y, colour}
    y.stretch = (span) => this.#stretch(span)

    this.el.onpointermove = this.el.onpointerdown = this.#point.bind(this)
    // A finger leaves as it lifts, so what it touched stays until the next touch.
    this.el.onpointerleave = (/** @type {PointerEvent} */ event) => {
      if (event.pointerType !== "touch") this.#point(null)
    }
    this.el.onclick = (/** @type {PointerEvent} */ event) => {
      const spot = this.content?.clickable && this.#nearest(event)
      if (spot) host.send({series: spot.series?.name, index: spot.index})
    }
    const leave = () => this.#point(null)
    for (const type of ["touchstart", "scroll"]) addEventListener(type, leave, true)
    host.onRemove(() => {
      for (const type of ["touchstart", "scroll"]) removeEventListener(type, leave, true)
      clearTimeout(this.#timer)
      this.surface.remove()
      if (this.content && charts.get(this.content.name) === this) charts.delete(this.content.name)
    })
  }

  /** @param {Content} content */
  show(content) {
    if (content.serial !== this.content?.serial) this.#startWaiting()
    // While there is nothing to draw, the axes stay as they were.
    content.x.picture ??= this.content?.x.picture ?? null
    content.y.picture ??= this.content?.y.picture ?? null
    this.content = content
    charts.set(content.name, this)
    const {x, y, colours, partial} = content
    if (x.picture) this.scales.x.show(x.scale, x.picture, ruleOf(x, RULES.x), partial)
    if (y.picture) this.scales.y.show(y.scale, y.picture, ruleOf(y, RULES.y), partial)
    if (colours) this.scales.colour.show(colours.scale, [0, colours.most], RULES.colour)
    const name = (content.says && content.ghost?.name) || ""
    this.ghost.hidden = !name
    if (this.ghost.textContent !== name) {
      this.ghost.replaceChildren(element("span", {class: "swatch ghost"}), name)
    }
    const spoken = `${content.title || y.label || content.name}, against ${x.label || "the axis below"}`
    this.el.setAttribute("aria-label", spoken)
    // Now, which leaves the next frame's time to the boundary.
    this.surface.paintNow()
  }

  #startWaiting() {
    // An axis that gave way to the last estimate must not spring back as the model changes.
    if (this.#stretched) this.scales.y.keep()
    this.#stretched = null
    this.#patient = true
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => {
      this.#patient = false
      this.scales.y.update()
      if (this.content?.estimates) this.surface.repaint()
    }, PATIENCE_MS)
  }

  /** Room for the estimate as well, so long as that leaves the theory readable. @param {Span} span */
  #stretch(span) {
    const {estimates, y} = this.content ?? {}
    /** @param {Span} outer @param {number} margin */
    const fits = (outer, margin) => !estimates || contains(padded(outer, margin), estimates)
    const fitting = fits(span, this.#stretched ? MARGINS.y / 2 : MARGINS.y)
    this.withheld = !fitting && this.#patient
    if (fitting || this.withheld || !estimates || !y?.picture) {
      this.#stretched = null
      return span
    }
    if (!this.#stretched || !fits(this.#stretched, MARGINS.y)) {
      const [low, high] = widened(span, estimates, {room: 0, step: 0.2, least: 0})
      const most = padded(span, 2)
      this.#stretched = [Math.max(low, most[0]), Math.min(high, most[1])]
    }
    return this.#stretched
  }

  /** @param {CanvasRenderingContext2D} context @param {number} width @param {number} height */
  #layOut(context, width, height) {
    if (!this.content?.x.picture || !this.content.y.picture) return null
    const {x, y, title, colours} = this.content
    const {scale} = theme()
    const below = x.ticks?.length === 0 ? 6 : x.label ? 40 : 22
    /** @param {"x" | "y"} axis */
    const span = (axis) => padded(this.scales[axis].span, colours ? 0 : MARGINS[axis])
    const up = new Ruler(y, span("y"), height - below * scale, (title ? 22 : 8) * scale)
    // The same for all maps on one scale, though one of them may be magnified.
    const limits = [1, 10].map((magnified) => this.scales.colour.goal[1] / magnified)
    const right = colours
      ? Math.max(...limits.map((limit) => colourBarRoom(context, [-limit, limit])))
      : 14 * scale
    return {x: new Ruler(x, span("x"), tickRoom(context, up), width - right), y: up}
  }

  /** @param {CanvasRenderingContext2D} context @param {number} width @param {number} height */
  #paint(context, width, height) {
    this.rulers = this.#layOut(context, width, height)
    if (!this.rulers || !this.content) return
    const {x, y} = this.rulers
    const {title, colours, series} = this.content
    const {ink, font, scale} = theme()
    drawAxes(context, x, y, !colours)
    Object.assign(context, {font: `600 ${font}`, fillStyle: ink, textAlign: "left"})
    if (title) context.fillText(title, x.from, 6 * scale)
    const limit = this.scales.colour.span[1] / (colours?.magnified ?? 1)
    if (colours) drawColourBar(context, [-limit, limit], x, y)
    context.beginPath()
    context.rect(x.from, y.to, x.to - x.from, y.from - y.to)
    context.clip()
    if (colours) this.#paintMap(context, limit, x, y)
    const shown = series.filter(({mark}) => mark !== "estimate" || !this.withheld)
    for (const draw of [drawBand, drawSeries]) for (const each of shown) draw(context, each, x, y)
  }

  /** @param {CanvasRenderingContext2D} context @param {number} limit @param {Ruler} x @param {Ruler} y */
  #paintMap(context, limit, x, y) {
    context.fillStyle = withAlpha(theme().muted, 0.06)
    context.fill()
    const map = this.content?.map
    if (!map) return
    if (this.#image?.map !== map || this.#image.limit !== limit) {
      this.#image = {map, limit, canvas: shaded(map, limit)}
    }
    const [left, top] = [x.at(map.x[0]), y.at(map.y[1])]
    context.imageSmoothingEnabled = false
    context.drawImage(this.#image.canvas, left, top, x.at(map.x[1]) - left, y.at(map.y[0]) - top)
  }

  /**
   * The cell of the map under the pointer, or else the nearest point of a curve or a dot.
   * @param {PointerEvent} event @returns {Spot | null}
   */
  #nearest({clientX, clientY}) {
    if (!this.rulers || !this.content) return null
    const [{x, y}, {map, series, clickable}] = [this.rulers, this.content]
    const box = this.el.getBoundingClientRect()
    const [across, up] = [clientX - box.left, clientY - box.top]
    if (across < x.from || across > x.to || up < y.to || up > y.from) return null
    if (map) return cellAt(map, x, y, across, up)
    let [best, least] = [/** @type {Spot | null} */ (null), clickable ? 14 : Infinity]
    for (const each of series) {
      if (!(clickable ? ["dots"] : ["line", "area", "broad"]).includes(each.mark)) continue
      each.value.forEach((value, index) => {
        const [aside, above] = [x.pixel(each.x[index]) - across, y.pixel(value) - up]
        const distance = Math.hypot(aside, clickable ? above : above / 50)
        if (!(distance < least)) return
        ;[best, least] = [{series: each, index, x: each.x[index], y: value, value}, distance]
      })
    }
    return best
  }

  /** Others may show more of the spot, and cancel the event if so. @param {PointerEvent | null} event */
  #point(event) {
    const spot = event && this.#nearest(event)
    if (!spot && this.dot.hidden) return
    this.dot.hidden = !spot
    let detail = null
    if (spot && this.rulers && this.content) {
      const [across, up] = [this.rulers.x.pixel(spot.x), this.rulers.y.pixel(spot.y)]
      const box = this.el.getBoundingClientRect()
      const where = this.content.x.ticks ? "" : ` at ${formatNumber(spot.x, 4)}`
      setText(this.readout, formatNumber(spot.value, this.content.fixed ? 4 : 6) + where)
      this.dot.style.translate = `${across}px ${up}px`
      const aside = across > box.width / 2 ? `calc(${across - 10}px - 100%)` : `${across + 10}px`
      this.readout.style.translate = `${aside} ${Math.max(up - 30, 0)}px`
      detail = {...spot, chart: this.content.name, box, clientX: box.left + across}
    }
    this.el.style.cursor = spot && this.content?.clickable ? "pointer" : ""
    const unclaimed = dispatchEvent(new CustomEvent("levycore-pointing", {detail, cancelable: true}))
    this.readout.hidden = !spot || !unclaimed
  }
}

/**
 * @param {import("levycore/chart-marks.js").HeatMap} map @param {Ruler} x @param {Ruler} y
 * @param {number} across @param {number} up @returns {Spot | null}
 */
function cellAt(map, x, y, across, up) {
  /** @param {Ruler} ruler @param {Span} span @param {number} count @param {number} pixel */
  const cell = (ruler, span, count, pixel) => {
    const [from, to] = span.map((end) => ruler.at(end))
    const i = Math.floor((count * (pixel - from)) / (to - from))
    return i >= 0 && i < count ? {i, middle: span[0] + (size(span) * (i + 0.5)) / count} : null
  }
  const column = cell(x, map.x, map.columns, across)
  const row = cell(y, map.y, map.values.length / map.columns, up)
  if (!column || !row) return null
  const index = row.i * map.columns + column.i
  return {series: null, index, x: column.middle, y: row.middle, value: map.values[index]}
}

/** @param {Host<Content>} host */
export function mount(host) {
  const chart = new ChartView(host)
  host.watch((content) => chart.show(haunted(content)))
}
