// What the reader left out, and why: listed, and drawn under the outlines that it kept.
// app/views/fit/left_out.py fills it.

import {Surface} from "levycore/canvas.js"
import {element} from "levycore/dom.js"
import {ramp} from "levycore/fit-pictures.js"
import {theme} from "levycore/theme.js"

/**
 * Each outline is x, y, x, y, … in the files' own coordinates.
 * @typedef {object} LeftOut
 * @property {number} count
 * @property {[reason: string, names: string][]} reasons
 * @property {Float32Array[]} dropped
 * @property {Float32Array[]} kept
 * @property {number[]} shades the place of each kept outline on the ramp of times
 * @property {boolean} down whether y points down
 */

const MARGIN = 10

/**
 * The middle and the length of what the outlines cover along one axis.
 * @param {Float32Array[]} outlines
 * @param {0 | 1} axis
 */
function span(outlines, axis) {
  let [low, high] = [Infinity, -Infinity]
  for (const points of outlines) {
    for (let i = axis; i < points.length; i += 2) {
      low = Math.min(low, points[i])
      high = Math.max(high, points[i])
    }
  }
  return {middle: (low + high) / 2, length: high - low}
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number} width
 * @param {number} height
 * @param {LeftOut} content
 */
function paint(context, width, height, {dropped, kept, shades, down}) {
  const [x, y] = [span([...dropped, ...kept], 0), span([...dropped, ...kept], 1)]
  const unit = Math.min((width - 2 * MARGIN) / x.length, (height - 2 * MARGIN) / y.length)
  /** @param {Float32Array} points */
  const stroke = (points) => {
    context.beginPath()
    for (let i = 0; i < points.length; i += 2) {
      const across = (points[i] - x.middle) * unit
      context.lineTo(width / 2 + across, height / 2 + (points[i + 1] - y.middle) * (down ? unit : -unit))
    }
    context.closePath()
    context.stroke()
  }
  Object.assign(context, {strokeStyle: theme().muted, lineWidth: 1, lineJoin: "round"})
  context.setLineDash([3, 2])
  dropped.forEach(stroke)
  context.setLineDash([])
  context.lineWidth = 1.4
  kept.forEach((points, i) => {
    context.strokeStyle = ramp(shades[i])
    stroke(points)
  })
}

/**
 * The element for `content`. Any canvas made is added to `surfaces`.
 * @param {LeftOut} content
 * @param {Surface[]} surfaces
 */
export function drawLeftOut(content, surfaces) {
  const reasons = content.reasons.map(([reason, names]) =>
    element("p", {}, `${reason}: `, element("span", {}, names)),
  )
  const parts = [element("div", {}, ...reasons)]
  if (content.dropped.length) {
    const caption = "Kept in colour; left out in dashes."
    const picture = element("div", {role: "img", "aria-label": "The outlines kept, over those left out"})
    /** @type {(context: CanvasRenderingContext2D, width: number, height: number) => void} */
    const painter = (context, width, height) => paint(context, width, height, content)
    surfaces.push(new Surface(picture, painter))
    parts.unshift(element("figure", {}, picture, element("figcaption", {class: "help"}, caption)))
  }
  const title = `${content.count.toLocaleString("en")} ${content.count > 1 ? "items were" : "item was"} left out`
  const fold = {class: "fit-left-out", "data-keep": "left-out", open: true}
  return element("details", fold, element("summary", {}, title), element("div", {}, ...parts))
}
