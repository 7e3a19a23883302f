// Directions in space, as a viewer sees them. The z axis is up, and there is no perspective.

/** @typedef {[number, number, number]} Vector */
/** A longitude and a latitude, in radians. @typedef {[number, number]} Place */
/** The directions of the screen's right and top, and of the viewer. @typedef {[Vector, Vector, Vector]} Axes */
/** Unit vectors, and triangles of them, as flat arrays. @typedef {{directions: ArrayLike<number>, faces: ArrayLike<number>}} Mesh */

/** The axes of a viewer who is above this place. @param {Place} place @returns {Axes} */
export function axesAt([longitude, latitude]) {
  const [c, s, across, up] = [
    Math.cos(longitude),
    Math.sin(longitude),
    Math.cos(latitude),
    Math.sin(latitude),
  ]
  return [
    [-s, c, 0],
    [-up * c, -up * s, across],
    [across * c, across * s, up],
  ]
}

/** @param {Vector} direction @returns {Place} */
export const placeOf = ([x, y, z]) => [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))]

/** @param {ArrayLike<number>} flat @param {number} i @returns {Vector} */
export const vectorAt = (flat, i) => [flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]]

/** Rightwards, upwards and towards the viewer. @param {Axes} axes @param {Vector} vector */
export const seen = (axes, [x, y, z]) =>
  /** @type {Vector} */ (axes.map(([a, b, c]) => a * x + b * y + c * z))

/**
 * Each corner of a surface, as `seen`. A negative radius stops at the centre.
 * @param {Axes} axes @param {Mesh} mesh @param {ArrayLike<number>} radii
 */
export function cornersOf(axes, {directions}, radii) {
  const corners = new Float32Array(3 * radii.length)
  axes.forEach(([a, b, c], axis) => {
    for (let i = 0; i < radii.length; i++) {
      const along = a * directions[3 * i] + b * directions[3 * i + 1] + c * directions[3 * i + 2]
      corners[3 * i + axis] = along * Math.max(radii[i], 0)
    }
  })
  return corners
}

/** At each corner, the sum of its faces' normals, weighted by their areas. @param {ArrayLike<number>} faces @param {Float32Array} corners */
export function normalsOf(faces, corners) {
  const normals = new Float32Array(corners.length)
  for (let f = 0; f < faces.length; f += 3) {
    const a = 3 * faces[f]
    const b = 3 * faces[f + 1]
    const c = 3 * faces[f + 2]
    for (let axis = 0; axis < 3; axis++) {
      const i = (axis + 1) % 3
      const j = (axis + 2) % 3
      const part =
        (corners[b + i] - corners[a + i]) * (corners[c + j] - corners[a + j]) -
        (corners[b + j] - corners[a + j]) * (corners[c + i] - corners[a + i])
      normals[a + axis] += part
      normals[b + axis] += part
      normals[c + axis] += part
    }
  }
  return normals
}

/**
 * Take off the half in which z has this `sign`, in place. The corners next to the cut drop onto its
 * plane, and the others go to the centre, which closes the surface with a lid.
 * @param {Axes} axes @param {Mesh} mesh @param {Float32Array} corners @param {number} sign
 */
export function cutAway(axes, {directions}, corners, sign) {
  const [up, spacing] = [seen(axes, [0, 0, 1]), Math.sqrt((4 * Math.PI) / (directions.length / 3))]
  for (let i = 0; i < corners.length; i += 3) {
    const beyond = sign * directions[i + 2]
    if (beyond <= 0) continue
    const z = up[0] * corners[i] + up[1] * corners[i + 1] + up[2] * corners[i + 2]
    for (let axis = 0; axis < 3; axis++)
      corners[i + axis] = beyond > spacing ? 0 : corners[i + axis] - z * up[axis]
  }
}

/**
 * The number of the visible corner that is nearest to (x, y), or null if that is off the surface.
 * @param {Mesh} mesh @param {Float32Array} corners @param {number} x @param {number} y
 */
export function cornerAt({faces}, corners, x, y) {
  let [found, nearest] = [/** @type {number | null} */ (null), -Infinity]
  /** @param {number} i @param {number} j */
  const area = (i, j) =>
    (corners[3 * i] - x) * (corners[3 * j + 1] - y) - (corners[3 * j] - x) * (corners[3 * i + 1] - y)
  for (let f = 0; f < faces.length; f += 3) {
    const [a, b, c] = [faces[f], faces[f + 1], faces[f + 2]]
    const shares = [area(b, c), area(c, a), area(a, b)]
    if (shares.some((share) => share < 0)) continue
    const sum =
      shares[0] * corners[3 * a + 2] + shares[1] * corners[3 * b + 2] + shares[2] * corners[3 * c + 2]
    const depth = sum / (shares[0] + shares[1] + shares[2])
    if (depth > nearest) [found, nearest] = [[a, b, c][shares.indexOf(Math.max(...shares))], depth]
  }
  return found
}

/** The number of the corner whose direction is nearest to this one. @param {Mesh} mesh @param {Vector} direction */
export function nearestCorner({directions}, [x, y, z]) {
  let [found, nearest] = [0, -Infinity]
  for (let i = 0; i < directions.length; i += 3) {
    const cosine = x * directions[i] + y * directions[i + 1] + z * directions[i + 2]
    if (cosine > nearest) [found, nearest] = [i / 3, cosine]
  }
  return found
}

/** How far the surface reaches on the screen, at `count` angles from −π. @param {Float32Array} corners @param {number} count */
export function silhouette(corners, count) {
  const outline = new Float32Array(count)
  for (let i = 0; i < corners.length; i += 3) {
    const [x, y] = [corners[i], corners[i + 1]]
    const j = Math.round((Math.atan2(y, x) / (2 * Math.PI) + 0.5) * count) % count
    outline[j] = Math.max(outline[j], Math.sqrt(x * x + y * y))
  }
  return outline
}

/** The mean of some radii, and their standard deviation. @param {ArrayLike<number>} radii */
export function meanAndSpread(radii) {
  let [sum, squares] = [0, 0]
  for (let i = 0; i < radii.length; i++) sum += radii[i]
  const mean = sum / radii.length
  for (let i = 0; i < radii.length; i++) squares += (radii[i] - mean) ** 2
  return [mean, Math.sqrt(squares / radii.length)]
}
