// The geometry of the magnifier: where its lenses stand, and what each one sees.

/** @typedef {{x: number, y: number, radius: number}} Circle */

/**
 * `count` equal lenses in a column or a row, whichever makes them larger.
 * @param {number} width @param {number} height @param {number} count @param {number} gap
 * @returns {Circle[]}
 */
export function arranged(width, height, count, gap) {
  const fit = (/** @type {number} */ along, /** @type {number} */ across) =>
    Math.min((along - gap * (count - 1)) / count, across) / 2
  const column = fit(height, width) >= fit(width, height)
  const radius = Math.max(column ? fit(height, width) : fit(width, height), 2) - 1
  return Array.from({length: count}, (_, i) => {
    const offset = (i - (count - 1) / 2) * (2 * radius + gap)
    return {x: width / 2 + (column ? 0 : offset), y: height / 2 + (column ? offset : 0), radius}
  })
}

/**
 * The point of an outline at one of its angles, which start at −π. y points up.
 * @param {ArrayLike<number>} radius @param {number} index any whole number
 * @returns {[number, number]}
 */
export function pointAt(radius, index) {
  const n = radius.length
  const [r, phi] = [Math.max(radius[((index % n) + n) % n], 0), (2 * Math.PI * index) / n - Math.PI]
  return [r * Math.cos(phi), r * Math.sin(phi)]
}

/**
 * What each lens sees: the whole outline, then ever less of it around the point `index`.
 * @param {ArrayLike<number>} radius @param {number} index @param {number[]} zooms
 * @returns {Circle[]}
 */
export function fieldsOfView(radius, index, zooms) {
  const whole = 1.12 * (Array.from(radius).reduce((most, r) => Math.max(most, r), 0) || 1)
  const [x, y] = pointAt(radius, index)
  return zooms.map((zoom) => (zoom === 1 ? {x: 0, y: 0, radius: whole} : {x, y, radius: whole / zoom}))
}
