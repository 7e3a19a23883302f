// One given object, drawn over the boundary. Its outlines are never interpolated.

import {formatNumber} from "levycore/dom.js"
import {drawOutline} from "levycore/shape.js"
import {theme} from "levycore/theme.js"

/**
 * The outline that is nearest in time, which is faint outside the times of the data.
 * @param {CanvasRenderingContext2D} context
 * @param {{x: number, y: number, unit: number}} frame
 * @param {{times: Float64Array, radius: Float32Array}} given
 * @param {number} time
 * @param {number} height of the canvas
 */
export function drawGiven(context, frame, {times, radius}, time, height) {
  const {pinned: colour, font, scale} = theme()
  const gaps = Array.from(times, (each) => Math.abs(each - time))
  const nearest = gaps.indexOf(Math.min(...gaps))
  const count = radius.length / times.length
  const row = Float32Array.from({length: count}, (_, j) => radius[nearest * count + j])
  const within = times[0] <= time && time <= times[times.length - 1]
  drawOutline(context, frame, row, {colour, width: 2 * scale, alpha: within ? 1 : 0.45})
  Object.assign(context, {font, fillStyle: colour, textAlign: "left", textBaseline: "middle"})
  context.fillRect(0, height - 9 * scale, 17 * scale, 2 * scale)
  context.fillText(`Data, t = ${formatNumber(times[nearest], 6)}`, 23 * scale, height - 8 * scale)
}
