// The present row of the unrolled map, with a line across the map to show which row that is.

import {Surface} from "levycore/canvas.js"
import {clock} from "levycore/clock.js"
import {element, formatNumber, roundStep, setText} from "levycore/dom.js"
import {rowAt} from "levycore/shape.js"
import {strokeRagged} from "levycore/strokes.js"
import {theme, withAlpha} from "levycore/theme.js"

const RULE = {room: 0.15, step: 0.7, least: 0.2}
// The colours stop short of the rare extremes, which would pale the rest.
const FULL_COLOUR = 0.65

export function mount(host) {
  const cursor = element("div", {class: "unrolled-cursor"})
  const strip = element("div", {class: "unrolled-row", role: "img"})
  const title = element("span")
  const key = (swatch, label) => element("span", {class: "key"}, element("span", {class: `swatch ${swatch}`}), label)
  const bandKey = key("theory band", "Mean ± 2 sd")
  const ghostName = element("span")
  const ghostKey = key("ghost", ghostName)
  const remark = element("p", {class: "note muted"})
  host.el.append(element(
    "div", {class: "unrolled"},
    cursor, strip, element("div", {class: "legend"}, key("simulated", title), bandKey, ghostKey), remark,
  ))

  let sheet = null
  let map = null
  let offset = null

  /** The left and right edge of the map's frame on this canvas; the cursor is put across it. */
  function align(width, measure = false) {
    if (!map?.el.isConnected) {
      // The document can still hold the map of an earlier visit, under the same name.
      map = Bokeh.index.query_one((view) => view.model.name === "unrolled" && view.el.isConnected)
    }
    cursor.toggleAttribute("hidden", !map?.frame?.bbox.width)
    if (cursor.hidden) return [62, width - 64]
    holdColours()
    // Measuring lays the page out, which need not happen on every frame.
    if (measure || !offset || !clock.playing) {
      const [outer, own] = [map.el, strip].map((el) => el.getBoundingClientRect())
      offset = {left: outer.left - own.left, top: outer.top - own.top}
    }
    const {bbox, y_scale} = map.frame
    const left = offset.left + bbox.left
    cursor.style.width = `${bbox.width}px`
    cursor.style.translate = `${left}px ${offset.top + y_scale.compute(clock.time)}px`
    return [left, left + bbox.width]
  }

  /** The map's colours follow the strip's scale, and so stand still as that does. */
  function holdColours() {
    if (!sheet) return
    const mapper = map.model.right[0].color_mapper
    const most = FULL_COLOUR * Math.max(...scale.goal.map(Math.abs))
    const [low, high] = mapper.low === -mapper.high ? [-most, most] : scale.goal
    if (mapper.low !== low || mapper.high !== high) mapper.setv({low, high}, {sync: false})
  }

  function paint(context, width, height) {
    if (!sheet) return
    const colours = theme()
    const [left, right] = align(width)
    const [low, high] = scale.span
    const y = (value) => height - 8 - (height - 16) * (value - low) / (high - low)
    const points = (field, times = sheet.times) => {
      const row = rowAt(times, field, clock.time)
      return [...row, row[0]].map((value, j) => [left + (right - left) * j / row.length, y(value)])
    }
    const path = (...lines) => {
      context.beginPath()
      for (const line of lines) line.forEach(([x, y], j) => context[j ? "lineTo" : "moveTo"](x, y))
    }

    Object.assign(context, {font: colours.font, textAlign: "right", textBaseline: "middle", fillStyle: colours.muted, strokeStyle: colours.grid})
    const step = roundStep((high - low) / 2.2)
    for (let n = Math.ceil(low / step), ticks = 0; n * step <= high && ticks < 9; n++, ticks++) {
      path([[left, y(n * step)], [right, y(n * step)]])
      context.stroke()
      context.fillText(formatNumber(n * step, 6), left - 7, y(n * step))
    }
    if (sheet.upper) {
      const [lower, upper] = [points(sheet.lower), points(sheet.upper)]
      path([...lower, ...upper.toReversed()])
      context.fillStyle = withAlpha(colours.theory, 0.09)
      context.fill()
      path(lower, upper)
      context.strokeStyle = withAlpha(colours.theory, 0.7)
      context.stroke()
    }
    if (sheet.ghost) {
      const {times, values, lower, upper} = sheet.ghost
      path(...[values, lower, upper].filter(Boolean).map((field) => points(field, times)))
      Object.assign(context, {strokeStyle: withAlpha(colours.muted, 0.5), lineWidth: 0.95, lineJoin: "bevel"})
      context.stroke()
    }
    const row = new Path2D()
    for (const point of points(sheet.values)) row.lineTo(...point)
    context.strokeStyle = colours.simulated
    strokeRagged(context, row, 1.5 * colours.scale)
  }

  const surface = new Surface(strip, paint)
  const scale = host.scale(() => surface.repaint())
  host.watch((content) => {
    let [low, high] = [Infinity, -Infinity]
    for (const field of [content.values, content.lower ?? [], content.upper ?? []]) {
      for (const value of field) [low, high] = [Math.min(low, value), Math.max(high, value)]
    }
    sheet = content
    scale.show(`unrolled ${content.title}`, [low, high], RULE)
    ghostKey.hidden = !content.ghost
    setText(ghostName, content.ghost?.name ?? "")
    setText(title, `${content.title} at the present time`)
    setText(remark, content.remark)
    strip.setAttribute("aria-label", `${content.title} against direction, at the present time`)
    bandKey.hidden = !content.upper
    surface.repaint()
  })
  // The map lays itself out in its own time, and tells nobody outside Bokeh.
  let laidOut = ""
  const timer = setInterval(() => {
    align(surface.width, true)
    if (laidOut !== (laidOut = cursor.style.width + cursor.style.translate.split(" ")[0])) surface.repaint()
  }, 200)
  host.onRemove(clock.follow(() => surface.paintNow()))
  host.onRemove(() => { clearInterval(timer); surface.remove() })
}
