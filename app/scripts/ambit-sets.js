// The geometry of ambit sets, from the outlines that app/ambit.py sends.
//
// A set is {phi, time, parts}, with one part for each kernel term that is not empty:
// {term, first, last, reach, width(s), weight(theta, s), flat}.

import {rowAt} from "levycore/shape.js"

export const TAU = 2 * Math.PI
export const wrapped = (angle) => angle - TAU * Math.floor(angle / TAU + 0.5)
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high)

export function nearestIndex(values, wanted) {
  let best = 0
  for (let i = 1; i < values.length; i++) if (Math.abs(values[i] - wanted) < Math.abs(values[best] - wanted)) best = i
  return best
}

/** The value a `share` of the way along `count` evenly spaced ones. */
export function along(values, share, start = 0, count = values.length) {
  const place = clamp(share, 0, 1) * (count - 1)
  const i = Math.floor(place)
  return values[start + i] + (place - i) * (values[start + Math.min(i + 1, count - 1)] - values[start + i])
}

/** The set of the point (time, phi). `pull` is an edge that is being dragged: {term, resize, s, to}. */
export function setAt({times, keys, terms}, time, phi, pull = null) {
  const parts = terms.map(({first: firsts, last: lasts, widths: table, weights, rows, columns}, term) => {
    let [[first], [last]] = [firsts, lasts].map((edge) => rowAt(times, edge, time))
    let widths = rowAt(times, table, time)
    const share = (s) => (s - first) / (last - first)
    if (pull?.term === term && pull.resize === "depth") first = Math.max(time - pull.to, times[0])
    if (pull?.term === term && pull.resize === "half_width") {
      const present = along(widths, share(pull.s))
      widths = widths.map((width) => Math.min(present ? width * pull.to / present : pull.to, Math.PI))
    }
    const width = (s) => along(widths, share(s))
    const picture = nearestIndex(keys, time) * rows
    const weight = (theta, s) => {
      const row = picture + Math.round(clamp(share(s), 0, 1) * (rows - 1))
      return along(weights, 0.5 + wrapped(theta - phi) / (2 * width(s) || 1), row * columns, columns)
    }
    return {term, first, last, widths, width, weight, reach: Math.max(...widths), flat: rows * columns === 1}
  })
  return {phi, time, start: times[0], parts: parts.filter(({first, last}) => last > first)}
}

export function holds({phi, parts}, theta, s) {
  const distance = Math.abs(wrapped(theta - phi))
  return parts.some(({first, last, width}) => s >= first && s <= last && distance <= width(s) + 1e-6)
}

/** The area that sets `a` and `b` have in common. */
export function sharedArea(a, b) {
  const STEPS = 128
  const widthOf = ({parts}, s) => Math.max(0, ...parts.map(({first, last, width}) => s >= first && s <= last ? width(s) : 0))
  // Between these times no set begins or ends, so that rectangles come out exactly.
  const ends = [...a.parts, ...b.parts].flatMap(({first, last}) => [first, last]).sort((x, y) => x - y)
  const distance = Math.abs(wrapped(a.phi - b.phi))
  let area = 0
  for (let j = 1; j < ends.length; j++) {
    const step = (ends[j] - ends[j - 1]) / STEPS
    for (let i = 0; i < STEPS && step > 0; i++) {
      const [own, other] = [a, b].map((set) => widthOf(set, ends[j - 1] + step * (i + 0.5)))
      const most = 2 * Math.min(own, other)
      // Wide sets can meet on both sides of the circle.
      area += step * Math.min(most, clamp(own + other - distance, 0, most) + clamp(own + other - TAU + distance, 0, most))
    }
  }
  return area
}
