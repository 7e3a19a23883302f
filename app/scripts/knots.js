// The graph of a drawn function (`sidebar/drawn.py`), and the knots of Θ on the ambit set's edge.

import {clamp} from "levycore/ambit-sets.js"
import {element, formatNumber, roundStep, setText} from "levycore/dom.js"

/**
 * @typedef {object} Field
 * @property {string} label
 * @property {number[][]} value
 * @property {string} axis
 * @property {number[]} span
 * @property {(number | null)[]} bounds
 * @property {number} most
 */

/** @type {Record<string, number[]>} */
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}
const KEY_STEPS = 40

/** @param {(value: number[][], slid: boolean) => void} emit */
export function knots(emit) {
  const plot = element("div", {class: "knots-plot", role: "group"})
  plot.innerHTML = `<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path class="area"/><path class="stroke"/></svg>`
  const [area, stroke] = plot.querySelectorAll("path")
  const dots = plot.appendChild(element("div"))
  const labels = ["top", "bottom", "from", "axis", "to"].map((name) => element("span", {class: name}))
  const words = element("span")
  const addButton = element(
    "button",
    {class: "button", "aria-label": "Add a knot", onclick: splitWidest},
    "Add",
  )
  const removeButton = element(
    "button",
    {class: "button", "aria-label": "Remove the knot", onclick: remove},
    "Remove",
  )
  const el = element(
    "div",
    {class: "knots"},
    element("div", {class: "curve"}, plot, ...labels),
    element("div", {class: "knots-foot"}, words, addButton, removeButton),
  )

  /** @type {Field} */
  let field
  /** @type {number[][]} */
  let points = []
  let [left, right, bottom, top] = [0, 1, 0, 0]
  let chosen = 0
  /** How far from its middle the knot was taken. @type {number[] | null} */
  let slip = null
  let tapping = false

  /** The scale stays while it suits, so that a knot stays where it was dropped. */
  function frame() {
    ;[left, right] = field.span
    const heights = points.map(([, y]) => y)
    const [low, high] = [Math.min(0, ...heights), Math.max(0, ...heights)]
    const size = high - low || 1
    if (low >= bottom && high <= top && size > (top - bottom) / 4) return
    const step = roundStep(size / 2)
    bottom = Math.min(field.bounds[0] ?? step * Math.floor((low - size / 2) / step), low)
    top = Math.max(Math.min(field.bounds[1] ?? Infinity, step * Math.ceil((high + size / 2) / step)), high)
  }

  function draw() {
    const across = (/** @type {number} */ x) => (100 * (x - left)) / (right - left)
    const down = (/** @type {number} */ y) => clamp((100 * (top - y)) / (top - bottom), 0, 100)
    const corners = points.map(([x, y]) => [across(x), down(y)])
    const line = `M0,${corners[0][1]}L${corners.join("L")}H100`
    stroke.setAttribute("d", line)
    area.setAttribute("d", `${line}V${down(0)}H0z`)
    chosen = Math.min(chosen, points.length - 1)
    const described = (/** @type {number[]} */ [x, y]) => `${formatNumber(y)} at ${formatNumber(x, 6)}`
    while (dots.children.length > points.length) dots.lastChild.remove()
    for (const [i, [x, y]] of corners.entries()) {
      const dot =
        dots.children[i] ??
        dots.appendChild(element("div", {class: "knot", role: "slider", tabindex: 0, "data-index": i}))
      Object.assign(dot.style, {left: `${x}%`, top: `${y}%`})
      Object.assign(dot, {
        ariaLabel: `Knot ${i + 1} of the ${field.label}`,
        ariaValueNow: points[i][1],
        ariaValueText: described(points[i]),
      })
      dot.classList.toggle("chosen", i === chosen)
    }
    const texts = [
      formatNumber(top, 2),
      formatNumber(bottom, 2),
      formatNumber(left, 4),
      field.axis,
      formatNumber(right, 4),
    ]
    for (const [i, text] of texts.entries()) setText(labels[i], text)
    setText(words, described(points[chosen]))
    addButton.disabled = points.length >= field.most
    removeButton.disabled = points.length <= 2
  }

  /** The knot nearest to (x, y) that lies between two others, with few digits; or null if there is no room. */
  function between(x = 0, y = 0, before = -Infinity, after = Infinity) {
    const rounded = (/** @type {number} */ value, /** @type {number} */ step) =>
      +(step * Math.round(value / step)).toPrecision(14)
    const at = clamp(rounded(x, roundStep((right - left) / 200)), left, right)
    const height = clamp(
      rounded(y, roundStep((top - bottom) / 200)),
      field.bounds[0] ?? -Infinity,
      field.bounds[1] ?? Infinity,
    )
    return {at: at > before && at < after ? at : null, height}
  }

  function move(x = 0, y = 0) {
    const last = points.length - 1
    // The ends span the axis, which would shrink after them.
    const fixed = chosen === 0 || chosen === last
    const {at, height} = between(x, y, points[chosen - 1]?.[0], points[chosen + 1]?.[0])
    points = points.map((point, i) => (i === chosen ? [fixed ? point[0] : (at ?? point[0]), height] : point))
    emit(points, true)
    draw()
  }

  function add(x = 0, y = 0) {
    const {at, height} = between(x, y)
    if (at === null || points.length >= field.most || points.some(([other]) => other === at)) return false
    chosen = points.filter(([other]) => other < at).length
    change([...points.slice(0, chosen), [at, height], ...points.slice(chosen)])
    return true
  }

  function splitWidest() {
    const gaps = points.slice(1).map(([x], i) => x - points[i][0])
    const i = gaps.indexOf(Math.max(...gaps))
    add((points[i][0] + points[i + 1][0]) / 2, (points[i][1] + points[i + 1][1]) / 2)
  }

  function remove() {
    if (points.length > 2) change(points.filter((_, i) => i !== chosen))
  }

  function change(/** @type {number[][]} */ wanted) {
    points = wanted
    emit(points, true)
    draw()
    dots.children[chosen].focus({preventScroll: true})
  }

  /** @param {PointerEvent} event */
  function locate({clientX, clientY}) {
    const box = plot.getBoundingClientRect()
    return [
      left + ((clientX - box.left) / box.width) * (right - left),
      top - ((clientY - box.top) / box.height) * (top - bottom),
    ]
  }

  const indexOf = (/** @type {Event} */ event) => /** @type {HTMLElement} */ (event.target).dataset.index
  plot.addEventListener("focusin", (/** @type {Event} */ event) => {
    chosen = Number(indexOf(event))
    draw()
  })
  plot.onpointerdown = (/** @type {PointerEvent} */ event) => {
    if (event.button || !event.isPrimary) return
    const [[x, y], index] = [locate(event), indexOf(event)]
    // A finger may be about to scroll the controls.
    tapping = !index && event.pointerType === "touch"
    if (index) dots.children[+index].focus({preventScroll: true})
    else if (tapping || !add(x, y)) return
    event.preventDefault()
    slip = [points[chosen][0] - x, points[chosen][1] - y]
    plot.setPointerCapture(event.pointerId)
  }
  plot.onpointermove = (/** @type {PointerEvent} */ event) => {
    const [x, y] = locate(event)
    if (slip) move(x + slip[0], y + slip[1])
  }
  plot.onpointerup = plot.onpointercancel = () => {
    slip = null
  }
  plot.onclick = (/** @type {PointerEvent} */ event) => {
    if (tapping) add(...locate(event))
    tapping = false
  }
  plot.onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const [[x, y], arrow] = [points[chosen], ARROWS[event.key]]
    if (arrow) move(x + (arrow[0] * (right - left)) / KEY_STEPS, y + (arrow[1] * (top - bottom)) / KEY_STEPS)
    else if (event.key === "Delete" || event.key === "Backspace") remove()
    else return
    event.preventDefault()
  }

  return {
    el,
    forgetsRefused: true,
    show(/** @type {Field} */ given) {
      field = given
      plot.ariaLabel = `Graph of the ${field.label}. Click to add a knot.`
    },
    showValue() {
      points = field.value
      frame()
      draw()
    },
  }
}

/**
 * Grips, as in `ambit-handles.js`, for those knots of Θ that lie on the set's right edge.
 * @param {import("levycore/outburst-marks.js").Plane} plane
 * @param {{phi: number, time: number, parts: {term: number, first: number, last: number}[]}} set
 * @param {({variable: string, xs: number[], ys: number[]} | null)[]} drawings one for each term
 */
export function knotGrips(plane, {phi, time, parts}, drawings) {
  const at = plane.near(phi)
  return parts.flatMap(({term, first, last}) => {
    const {variable = "", xs = [], ys = []} = drawings[term] ?? {}
    return xs.flatMap((x, knot) => {
      const [s, width, slack] = [
        {s: x, "t - s": time - x}[variable] ?? Number.NaN,
        ys[knot],
        1e-3 * (last - first),
      ]
      if (!(s >= first - slack && s <= last + slack)) return []
      const widen = (/** @type {number} */ to) => ({knot, term, to})
      return {
        name: `knot ${term} ${knot}`,
        kind: "point drawn",
        label: `Knot ${knot + 1} of Θ`,
        x: plane.x(at + width),
        y: plane.y(s),
        value: width,
        text: `Θ = ${formatNumber(width)}`,
        move: (/** @type {number} */ theta) => widen(theta - at),
        nudge: (across = 0, up = 0) => widen(width + (4 * (across + up)) / plane.perRadian),
      }
    })
  })
}
