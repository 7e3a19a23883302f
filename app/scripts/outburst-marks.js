// Outbursts in the (θ, s) plane, and the part of the future that each one reaches.

import {setAt, TAU} from "levycore/ambit-sets.js"
import {theme, withAlpha} from "levycore/theme.js"

/** @typedef {[theta: number, s: number, size: number]} Outburst */
/** @typedef {{first: number, last: number, width: (s: number) => number}} SetPart */
/** @typedef {{time: number, parts: SetPart[]}} AmbitSet */
/**
 * @typedef {import("levycore/ambit-plane.js").Plane
 *   & Record<"left" | "top" | "width" | "height" | "from" | "to", number>} Plane
 */

const LEVELS = 240
// More than these are a rain, and are drawn small.
export const FEW = 12

/** The ambit sets at even times from `start` to `end`. @returns {AmbitSet[]} */
export function setsThrough(/** @type {BokehValue} */ sets, start = 0, end = 1) {
  return Array.from({length: LEVELS + 1}, (_, i) => setAt(sets, start + ((end - start) * i) / LEVELS, 0))
}

/** How far round noise of the time `s` is felt by points with this set; 0 if it is not. */
export function reachIn(/** @type {AmbitSet} */ {parts}, /** @type {number} */ s) {
  return Math.max(0, ...parts.map(({first, last, width}) => (s >= first && s <= last ? width(s) : 0)))
}

/**
 * Shade the points whose ambit sets hold the outburst.
 * @param {CanvasRenderingContext2D} context @param {Plane} plane @param {AmbitSet[]} sets
 * @param {Outburst} outburst @param {number} alpha
 */
export function drawFuture(context, plane, sets, [theta, s, size], alpha) {
  const step = sets[1].time - sets[0].time
  const reaches = sets.map((set) => reachIn(set, s))
  context.beginPath()
  for (const at of plane.copies(theta, Math.PI)) {
    for (const [i, reach] of reaches.entries()) {
      if (!reach) continue
      const half = Math.max(reach * plane.perRadian, 1)
      const [top, bottom] = [sets[i].time + step / 2, Math.max(sets[i].time - step / 2, s)].map((t) =>
        plane.y(t),
      )
      context.rect(plane.x(at) - half, top, 2 * half, bottom - top)
    }
  }
  context.fillStyle = withAlpha(size < 0 ? theme().muted : theme().simulated, alpha)
  context.fill()
}

/**
 * A disc for each, with its sign, and an area that grows with its size in `unit`s.
 * @param {CanvasRenderingContext2D} context @param {Plane} plane @param {Outburst[]} outbursts
 */
export function drawOutbursts(context, plane, outbursts, unit = 0) {
  const {simulated, muted, ink, paper, scale} = theme()
  const usual = scale * (outbursts.length > FEW ? 4 : 7.5)
  const one = unit || Math.max(...outbursts.map(([, , size]) => Math.abs(size))) || 1
  for (const [theta, s, size] of outbursts) {
    const [x, y] = [plane.x(plane.near(theta)), plane.y(s)]
    const radius = usual * Math.min(Math.max(Math.sqrt(Math.abs(size) / one), 0.8), 1.6)
    context.beginPath()
    context.arc(x, y, radius, 0, TAU)
    Object.assign(context, {fillStyle: size < 0 ? muted : simulated, strokeStyle: ink, lineWidth: scale})
    context.fill()
    context.stroke()
    if (radius < 5 * scale) continue
    context.fillStyle = paper
    context.fillRect(x - radius / 2, y - scale, radius, 2 * scale)
    if (size > 0) context.fillRect(x - scale, y - radius / 2, 2 * scale, radius)
  }
}
