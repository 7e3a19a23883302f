// The Outbursts view: add, move, resize and remove them. The server always gets the whole list.

import {NoisePicture} from "levycore/ambit-noise.js"
import {drawTimeAxis, Plane} from "levycore/ambit-plane.js"
import {clamp, setAt, wrapped} from "levycore/ambit-sets.js"
import {Surface} from "levycore/canvas.js"
import {clock} from "levycore/clock.js"
import {element, formatNumber, roundStep, setText} from "levycore/dom.js"
import {drawFuture, drawOutbursts, FEW, reachIn, setsThrough} from "levycore/outburst-marks.js"
import {drawOutline, fitFrame, largest, rowAt} from "levycore/shape.js"
import {stage} from "levycore/stage.js"
import {theme, withAlpha} from "levycore/theme.js"
import {onIdle} from "levycore/wire.js"

/** @typedef {import("levycore/outburst-marks.js").Outburst} Outburst */
/**
 * @typedef {object} Content
 * @property {Float64Array} times
 * @property {BokehValue} sets
 * @property {BokehValue} noise the random noise, unless it is left out
 * @property {Outburst[]} outbursts
 * @property {Outburst[]} aside those that come back with the next one
 * @property {number} unit a size that makes a clear bump
 * @property {number} size that of a new outburst
 * @property {number} most
 */

// The stem of an outburst of one unit is about this long, in pixels. It grows ever more slowly.
const STEM = 40
const GOLDEN_ANGLE = 2.4
/** @type {Record<string, number[]>} */
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}

/** @param {Host<Content>} host */
export function mount(host) {
  const picture = element("div", {
    class: "ambit-picture",
    role: "group",
    "aria-label": "Outbursts, by direction and time",
  })
  const words = element("p", {class: "outburst-words", role: "status"})
  const button = (/** @type {string} */ label, /** @type {() => void} */ onclick) =>
    element("button", {class: "button", onclick}, label)
  const [addButton, nextButton, removeButton, clearButton] = [
    button("Add", addAnywhere),
    button("Next", () => choose((chosen + 1) % outbursts.length)),
    button("Remove", remove),
    button("Clear", () => {
      ask([])
      choose(-1)
    }),
  ]
  const foot = element(
    "div",
    {class: "outburst-foot"},
    words,
    element("div", {}, addButton, nextButton, removeButton, clearButton),
  )
  // On a narrow screen the page's boundary is out of sight, so a small one stands here.
  const inset = element("div", {class: "outburst-inset"})
  host.el.append(element("div", {class: "ambit outbursts", onkeydown}, inset, picture, foot))
  const small = new Surface(inset, drawBoundary)
  const surface = new Surface(picture, paint)
  const dots = picture.appendChild(element("div"))
  const knob = picture.appendChild(
    element("div", {
      class: "grip outburst-size",
      role: "slider",
      tabindex: 0,
      "aria-label": "Size of the outburst",
    }),
  )

  /** @type {Content} */
  let content
  /** @type {import("levycore/outburst-marks.js").Plane} */
  let plane
  /** @type {import("levycore/outburst-marks.js").AmbitSet[]} */
  let sets = []
  /** @type {NoisePicture | null} */
  let noise = null
  /** Ahead of the server's while `asking`, so that a drag is smooth. @type {Outburst[]} */
  let outbursts = []
  let asking = false
  let chosen = -1
  /** @type {((x: number, y: number) => void) | null} */
  let drag = null
  let tapping = false

  const start = () => sets[0].time
  const end = () => content.times[content.times.length - 1]
  const stemOf = (/** @type {number} */ size) => STEM * Math.asinh(size / content.unit)
  const sizeOf = (/** @type {number} */ stem) =>
    +(content.unit * Math.sinh(clamp(stem / STEM, -6, 6))).toPrecision(2)

  /** With no more digits than a pointer can mean. @returns {Outburst} */
  function rounded(theta = 0, s = 0, size = 0) {
    const step = roundStep((end() - start()) / 500)
    const time = +(step * Math.round(s / step)).toPrecision(15)
    return [+wrapped(theta).toFixed(3), clamp(time, start(), end()), size]
  }

  /** @param {CanvasRenderingContext2D} context */
  function paint(context, width = 0, height = 0) {
    if (!content) return
    const {scale} = theme()
    const left = Math.max(50, 22 + 6.7 * formatNumber(end(), 6).length) * scale
    const box = {left, top: 8 * scale, width: width - left - 14 * scale, height: height - 44 * scale}
    // One that lies after the last time can still be taken hold of.
    const last = Math.max(end(), ...outbursts.map(([, s]) => s))
    const view = {centre: 0, span: Math.PI, from: start(), to: last + 0.06 * (last - start())}
    plane = /** @type {typeof plane} */ (new Plane(box, view))
    context.save()
    plane.clip(context)
    context.globalAlpha = 0.4
    noise?.draw(context, plane, clock.time)
    context.globalAlpha = 1
    for (const [i, outburst] of outbursts.entries())
      if (i === chosen || outbursts.length <= FEW)
        drawFuture(context, plane, sets, outburst, i === chosen ? 0.3 : 0.1)
    context.restore()
    drawAxes(context, plane)
    drawStem(context)
    drawOutbursts(context, plane, outbursts, content.unit)
    showGrips()
  }

  /** Where the chosen outburst is, and the end of its stem. */
  function places() {
    const [theta, s, size] = outbursts[chosen]
    const y = plane.y(s)
    // The knob stays clear of the disc, and in the picture.
    const stem = stemOf(size) + (size < 0 ? -14 : 14)
    return {x: plane.x(plane.near(theta)), y, tip: clamp(y - stem, 6, surface.height - 6)}
  }

  /** @param {CanvasRenderingContext2D} context */
  function drawStem(context) {
    if (chosen < 0) return
    const {x, y, tip} = places()
    context.fillStyle = theme().ink
    context.fillRect(x - 0.75, tip, 1.5, y - tip)
  }

  /** The discs are on the canvas. These are for fingers, keys and screen readers. */
  function showGrips() {
    while (dots.children.length > outbursts.length) dots.lastChild.remove()
    dots.classList.toggle("rain", outbursts.length > FEW)
    for (const [i, [theta, s]] of outbursts.entries()) {
      const dot =
        dots.children[i] ??
        dots.appendChild(element("div", {class: "grip outburst", role: "slider", "data-index": i}))
      dot.style.translate = `${plane.x(plane.near(theta))}px ${plane.y(s)}px`
      dot.tabIndex = i === chosen ? 0 : -1
      Object.assign(dot, {
        ariaLabel: `Outburst ${i + 1}`,
        ariaValueNow: theta,
        ariaValueText: described(outbursts[i]),
      })
    }
    knob.hidden = chosen < 0
    if (knob.hidden) return
    const {x, tip} = places()
    knob.style.translate = `${x}px ${tip}px`
    Object.assign(knob, {
      ariaValueNow: outbursts[chosen][2],
      ariaValueText: formatNumber(outbursts[chosen][2]),
    })
  }

  function refresh() {
    chosen = Math.min(chosen < 0 ? Infinity : chosen, outbursts.length - 1)
    removeButton.disabled = clearButton.disabled = chosen < 0
    nextButton.disabled = outbursts.length < 2
    addButton.disabled = outbursts.length >= content.most
    const felt = chosen >= 0 && sets.some((set) => reachIn(set, outbursts[chosen][1]))
    const advice = felt ? "Drag it, or its knob for the size." : "No ambit set of this run holds it."
    const full = addButton.disabled ? ` ${content.most} is the limit.` : ""
    setText(
      words,
      chosen < 0
        ? "Click or tap the plane to place an outburst."
        : `${described(outbursts[chosen])}. ${advice}${full}`,
    )
    surface.repaint()
    stage.front.repaint()
  }

  function choose(/** @type {number} */ index) {
    chosen = index
    refresh()
    surface.paintNow()
    ;(dots.children[chosen] ?? addButton).focus({preventScroll: true})
  }

  function ask(/** @type {Outburst[]} */ wanted) {
    outbursts = wanted
    asking = true
    host.send({outbursts}, "outbursts")
  }

  /** Put this in the chosen one's place, and rest the clock on a frame that feels it. */
  function put(/** @type {Outburst} */ outburst) {
    ask([...outbursts.slice(0, chosen), outburst, ...outbursts.slice(chosen + 1)])
    const feels = (/** @type {number} */ time) => reachIn(setAt(content.sets, time, 0), outburst[1]) > 0
    if (clock.playing || !feels(clock.time)) {
      const frames = Array.from(content.times).filter(feels)
      clock.set({
        playing: false,
        time: frames.at(-1) === end() ? end() : (frames[frames.length >> 1] ?? clock.time),
      })
    }
    refresh()
  }

  function add(theta = 0, s = 0) {
    if (!outbursts.length && !asking) outbursts = content.aside.slice(0, content.most - 1)
    if (outbursts.length >= content.most) return false
    chosen = outbursts.length
    put(rounded(theta, s, content.size))
    choose(chosen)
    return true
  }

  function addAnywhere() {
    add(Math.PI / 2 + GOLDEN_ANGLE * outbursts.length, (start() + end()) / 2)
  }

  function remove() {
    if (chosen < 0) return
    ask(outbursts.filter((_, i) => i !== chosen))
    choose(chosen)
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    if (chosen < 0 || event.ctrlKey || event.metaKey || event.altKey) return
    const [theta, s, size] = outbursts[chosen]
    const [across, up] = (picture.contains(event.target) && ARROWS[event.key]) || []
    if (event.key === "Delete" || event.key === "Backspace") remove()
    else if (across === undefined) return
    else if (event.target === knob) put([theta, s, sizeOf(stemOf(size) + 6 * (across + up))])
    else put(rounded(theta + across * 0.05, s + (up * (end() - start())) / 50, size))
    event.preventDefault()
  }

  /** @param {PointerEvent} event */
  function locate({clientX, clientY}) {
    const box = picture.getBoundingClientRect()
    return [clientX - box.left, clientY - box.top]
  }

  picture.onpointerdown = (/** @type {PointerEvent} */ event) => {
    if (!plane || event.button || !event.isPrimary) return
    const [x, y] = locate(event)
    const {index} = /** @type {HTMLElement} */ (event.target).dataset
    const resizing = event.target === knob
    if (index) choose(+index)
    else if (resizing) knob.focus({preventScroll: true})
    else {
      if (x < plane.left || x > plane.right || y > plane.bottom) return
      // A finger may be about to scroll the page.
      tapping = event.pointerType === "touch"
      if (tapping || !add(plane.theta(x), plane.s(y))) return
    }
    // Or the browser would take the focus away again.
    event.preventDefault()
    const [theta, s, size] = outbursts[chosen]
    let moved = false
    drag = (toX, toY) => {
      moved ||= Math.hypot(toX - x, toY - y) > 3
      if (!moved) return
      if (resizing) put([theta, s, sizeOf(stemOf(size) + y - toY)])
      else put(rounded(theta + (toX - x) / plane.perRadian, s + plane.s(toY) - plane.s(y), size))
    }
    picture.setPointerCapture(event.pointerId)
  }
  picture.onpointermove = (/** @type {PointerEvent} */ event) => {
    const [x, y] = locate(event)
    if (event.isPrimary) drag?.(x, y)
  }
  picture.onclick = (/** @type {PointerEvent} */ event) => {
    const [x, y] = locate(event)
    if (tapping && event.target === surface.canvas) add(plane.theta(x), plane.s(y))
    tapping = false
  }
  picture.onpointerup = picture.onpointercancel = () => {
    drag = null
  }

  host.watch((given) => {
    content = given
    sets = setsThrough(content.sets, content.sets.times[0], end())
    noise = content.noise && new NoisePicture(content.noise, 0)
    if (!asking) outbursts = content.outbursts
    refresh()
  })
  host.onRemove(
    onIdle(() => {
      if (!asking) return
      asking = false
      outbursts = content.outbursts
      refresh()
    }),
  )
  host.onRemove(clock.follow(() => surface.repaint()))
  host.onRemove(
    stage.addOverlay(
      (/** @type {CanvasRenderingContext2D} */ context, /** @type {BokehValue} */ {frame, time}) => {
        small.repaint()
        if (chosen < 0 || !picture.isConnected) return
        // The directions that feel the chosen outburst at this time.
        const [theta, s, size] = outbursts[chosen]
        const reach = reachIn(setAt(content.sets, time, 0), s)
        context.beginPath()
        context.moveTo(frame.x, frame.y)
        context.arc(frame.x, frame.y, frame.pixels, -theta - reach, -theta + reach)
        context.fillStyle = withAlpha(size < 0 ? theme().muted : theme().simulated, 0.14)
        context.fill()
      },
    ),
  )
  host.onRemove(() => surface.remove())
  host.onRemove(() => small.remove())
}

/** @param {CanvasRenderingContext2D} context */
function drawBoundary(context, width = 0, height = 0) {
  if (!stage.run) return
  const {times, radius} = stage.run
  const frame = fitFrame(width, height, largest(radius), 4)
  drawOutline(context, frame, rowAt(times, radius, clock.time), {
    colour: theme().simulated,
    width: 2,
    fill: 0.1,
  })
}

/** @param {Outburst} outburst */
function described([theta, s, size]) {
  return `Size ${formatNumber(size)} at θ = ${formatNumber(theta)}, s = ${formatNumber(s, 6)}`
}

/** @param {CanvasRenderingContext2D} context @param {import("levycore/outburst-marks.js").Plane} plane */
function drawAxes(context, plane) {
  const {simulated, muted, font, scale} = theme()
  drawTimeAxis(context, plane)
  Object.assign(context, {font, fillStyle: muted, textAlign: "center", textBaseline: "top"})
  for (const [theta, label] of plane.ticks()) context.fillText(`${label}`, plane.x(theta), plane.bottom + 4)
  context.fillText(
    "Direction θ, anticlockwise in radians",
    plane.left + plane.width / 2,
    plane.bottom + 19 * scale,
  )
  const y = plane.y(clock.time)
  Object.assign(context, {textAlign: "left", textBaseline: "bottom"})
  context.fillText(`Now, t = ${formatNumber(clock.time, 4)}`, plane.left + 6, y - 2)
  context.fillStyle = simulated
  context.fillRect(plane.left, y - 0.75 * scale, plane.width, 1.5 * scale)
}
