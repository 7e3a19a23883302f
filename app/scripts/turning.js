// Where solids are seen from. The page has one `viewpoint`, so solids side by side turn together.

/** @typedef {import("levycore/sphere.js").Place} Place */

/** From a little above the equator, with the angle 0 of a slice to the right. @type {Place} */
export const USUAL_VIEWPOINT = [-1.571, 0.5]
const KEY_RADIANS = Math.PI / 24
/** A drag across the whole picture turns the solid by this much. */
const DRAG_RADIANS = Math.PI
/** A press that moves less than this is a click. */
const CLICK_PIXELS = 5
/** @type {Record<string, Place>} */
const KEYS = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}

/** @type {Set<(resting: boolean) => void>} */
const followers = new Set()

export const viewpoint = {
  place: USUAL_VIEWPOINT,
  resting: true,

  /** It is not `resting` in the middle of a drag. @param {Place} place */
  set([longitude, latitude], resting = true) {
    const wrapped = Math.atan2(Math.sin(longitude), Math.cos(longitude))
    const bounded = Math.min(Math.max(latitude, -Math.PI / 2), Math.PI / 2)
    this.place = [+wrapped.toFixed(3), +bounded.toFixed(3)]
    this.resting = resting
    for (const callback of followers) callback(resting)
  },

  /** Returns the remover. @param {(resting: boolean) => void} callback */
  follow(callback) {
    followers.add(callback)
    return () => void followers.delete(callback)
  },
}

/**
 * Let drags on `el` and its arrow keys turn the solids, while it `isSolid`.
 * @param {HTMLElement} el @param {() => boolean} isSolid
 */
export function turnBy(el, isSolid) {
  /** @type {{id: number, x: number, y: number, from: Place} | null} */
  let press = null
  let dragged = false
  el.addEventListener("pointerdown", (event) => {
    dragged = false
    if (!isSolid() || event.button !== 0) return
    press = {id: event.pointerId, x: event.clientX, y: event.clientY, from: viewpoint.place}
    el.setPointerCapture(event.pointerId)
  })
  el.addEventListener("pointermove", (event) => {
    if (press?.id !== event.pointerId) return
    const [across, down] = [event.clientX - press.x, event.clientY - press.y]
    dragged ||= Math.hypot(across, down) > CLICK_PIXELS
    const rate = DRAG_RADIANS / Math.min(el.clientWidth, el.clientHeight)
    if (dragged) viewpoint.set([press.from[0] - rate * across, press.from[1] + rate * down], false)
  })
  el.addEventListener("lostpointercapture", () => {
    if (press && dragged) viewpoint.set(viewpoint.place)
    press = null
  })
  // The click that ends a drag picks no point.
  el.addEventListener("click", (event) => dragged && event.stopImmediatePropagation(), true)
  el.addEventListener("keydown", (event) => {
    const step = KEYS[event.key]
    if (!step || !isSolid() || event.altKey || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    const [longitude, latitude] = viewpoint.place
    viewpoint.set([longitude + KEY_RADIANS * step[0], latitude + KEY_RADIANS * step[1]])
  })
}
