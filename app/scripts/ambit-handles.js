// What can be dragged in the plane: the two points, and the edges of the first set.
//
// A grip is {name, kind, label, x, y, value, text, shy?, edge?, move(theta, s), nudge(across, up)}.
// `move` and `nudge` return the message that asks for the change.

import {clamp, wrapped} from "levycore/ambit-sets.js"
import {element, formatNumber} from "levycore/dom.js"

const GRAB_PIXELS = 7
const SMALL_PIXELS = 16
const NUDGE = 1.1

export function pointGrips(plane, first, second, times) {
  const step = plane.span / 40
  const place = (set) => ({x: plane.x(plane.near(set.phi)), y: plane.y(set.time)})
  const grips = [{
    name: "first", kind: "point first", label: "Direction φ", ...place(first), value: first.phi,
    text: `φ = ${formatNumber(wrapped(first.phi))}`,
    move: (theta) => ({phi: theta}),
    nudge: (across, up) => ({phi: first.phi + step * (across + up)}),
  }]
  if (!second) return grips
  const [lag, earlier] = [wrapped(second.phi - first.phi), first.time - second.time]
  const frame = times.length > 1 ? (times[times.length - 1] - times[0]) / (times.length - 1) : (first.time - first.start) / 50
  // Whole frames, so that the two are easily put level.
  const back = (time) => frame * Math.round(clamp(time, 0, first.time - first.start) / frame) || 0
  return [...grips, {
    name: "second", kind: "point second", label: "Second point", ...place(second), value: lag,
    text: `${formatNumber(lag)} radians round, ${formatNumber(earlier)} earlier`,
    move: (theta, s) => ({lag: wrapped(theta - first.phi), earlier: back(first.time - s)}),
    nudge: (across, up) => ({lag: wrapped(lag + step * across), earlier: back(earlier - frame * up)}),
  }]
}

export function edgeGrips(plane, {phi, time, start, parts}, several) {
  const at = plane.near(phi)
  return parts.flatMap(({term, first, last, width}) => {
    const of = several ? ` of set ${term + 1}` : ""
    const middle = (Math.max(first, plane.from) + last) / 2
    const half = width(middle)
    // Handles would hide a set this small, so they show only when they are reached for.
    const shy = Math.min(2 * half * plane.perRadian, plane.y(first) - plane.y(last)) < SMALL_PIXELS
    const resize = (quantity, to, s = middle) => ({resize: quantity, term, t: time, s, to})
    const widen = (to, s) => resize("half_width", clamp(to, 0.5 / plane.perRadian, Math.PI), s)
    const deepen = (to) => resize("depth", clamp(to, time - last + (plane.to - plane.from) / 200, time - start))
    const sides = [1, -1].map((side) => ({
      name: `${side > 0 ? "right" : "left"} ${term}`, kind: "side", shy, label: `Half-width Θ${of}, ${side > 0 ? "right" : "left"} edge`,
      x: plane.x(at + side * half), y: plane.y(middle), value: half, text: `Θ = ${formatNumber(half)}`,
      edge: (x, y) => y > plane.y(last) && y < plane.y(first) && Math.abs(x - plane.x(at + side * width(plane.s(y)))) < GRAB_PIXELS,
      // A slanted edge is held at the height where it was taken.
      move: (theta, _, taken) => {
        const s = taken > first && taken < last && width(taken) > half / 3 ? taken : middle
        return widen(side * (theta - at), s)
      },
      nudge: (across, up) => widen(half * NUDGE ** (side * across + up)),
    }))
    // An edge that lies beyond the seam of the circle shows on the other side.
    for (const grip of sides) {
      const turn = grip.x > plane.right + 1 ? -1 : grip.x < plane.left - 1 ? 1 : 0
      if (!turn || plane.span < Math.PI) continue
      const {move} = grip
      Object.assign(grip, {x: grip.x + turn * plane.width, edge: null, move: (theta, ...rest) => move(theta - turn * 2 * Math.PI, ...rest)})
    }
    return [...sides, {
      name: `bottom ${term}`, kind: "bottom", shy, label: `Depth T${of}`,
      x: plane.x(at), y: plane.y(first), value: time - first, text: `T = ${formatNumber(time - first)}`,
      edge: (x, y) => Math.abs(y - plane.y(first)) < GRAB_PIXELS && Math.abs(x - plane.x(at)) < width(first) * plane.perRadian,
      move: (_, s) => deepen(time - s),
      nudge: (across, up) => deepen((time - first) * NUDGE ** (across - up)),
    }]
  })
}

/** The grips as elements, so that keys and screen readers reach them too. */
export class Handles {
  grips = []
  #nodes = new Map()

  /** `act(message)` is called when a key moves one. */
  constructor(parent, act) {
    Object.assign(this, {parent, act})
  }

  show(grips, plane) {
    this.grips = grips
    for (const [name, node] of this.#nodes) node.hidden = !grips.some((grip) => grip.name === name)
    for (const {name, kind, label, x, y, value, text, shy} of grips) {
      if (!this.#nodes.has(name)) this.#nodes.set(name, this.#add(name, kind))
      const node = this.#nodes.get(name)
      node.hidden = x < plane.left - 2 || x > plane.right + 2 || y > plane.bottom + 2
      node.classList.toggle("shy", Boolean(shy))
      node.style.translate = `${x}px ${y}px`
      for (const [key, words] of [["aria-label", label], ["aria-valuenow", formatNumber(value).replace("−", "-")], ["aria-valuetext", text]]) {
        if (node.getAttribute(key) !== words) node.setAttribute(key, words)
      }
    }
  }

  /** The grip that a pointer event at (x, y) takes hold of. */
  find(event, x, y) {
    const name = event.target.dataset.grip
    const near = this.grips.filter((grip) => !this.#nodes.get(grip.name).hidden && Math.hypot(grip.x - x, grip.y - y) < 2 * GRAB_PIXELS)
    // The handles of a small set overlap, so the nearest one wins and not the topmost.
    near.sort((a, b) => Math.hypot(a.x - x, a.y - y) - Math.hypot(b.x - x, b.y - y))
    return near[0] ?? this.grips.find((grip) => name ? grip.name === name : grip.edge?.(x, y))
  }

  #add(name, kind) {
    const onkeydown = (event) => {
      const step = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[event.key]
      if (!step) return
      event.preventDefault()
      this.act(this.grips.find((grip) => grip.name === name).nudge(...step))
    }
    return this.parent.appendChild(element("div", {class: `grip ${kind}`, role: "slider", tabindex: 0, "data-grip": name, onkeydown}))
  }
}
