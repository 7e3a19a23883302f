// One object's observed outlines, played in turn, and then a fan of its possible futures.
// app/views/fit/work.py fills it.

import {Surface} from "levycore/canvas.js"
import {element, formatNumber, setText} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {drawGrid, drawOutline, fitFrame, largest, rowAt, trace} from "levycore/shape.js"
import {theme, withAlpha} from "levycore/theme.js"

/**
 * Each field has one row for each of its times. `ahead` starts at the last of `seen`.
 * @typedef {object} Forecast
 * @property {number[]} seen
 * @property {Float32Array} observed
 * @property {number[]} ahead
 * @property {Float32Array[]} futures
 * @property {Float32Array} low
 * @property {Float32Array} mean
 * @property {Float32Array} high
 * @property {boolean} down
 */

const SECONDS = 6
// The share of the slider that the observed times take.
const OBSERVED = 0.55

/**
 * @param {Forecast} forecast
 * @param {number} share of the slider
 */
function timeAt({seen, ahead}, share) {
  const split = seen.length > 1 ? OBSERVED : 0
  if (share < split) return seen[0] + ((ahead[0] - seen[0]) * share) / split
  return ahead[0] + ((ahead[ahead.length - 1] - ahead[0]) * (share - split)) / (1 - split)
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number} width
 * @param {number} height
 * @param {Forecast} forecast
 * @param {number} time
 */
function paint(context, width, height, forecast, time) {
  const {seen, observed, ahead, futures, low, mean, high, down} = forecast
  const reach = Math.max(largest(observed), 1.08 * largest(high))
  const frame = fitFrame(width, height, reach, 6)
  const colours = theme()
  drawGrid(context, frame)
  if (down) context.transform(1, 0, 0, -1, 0, height)
  for (const earlier of seen.filter((other) => other < time)) {
    const style = {colour: colours.simulated, width: 1, alpha: 0.4}
    drawOutline(context, frame, rowAt(seen, observed, earlier), style)
  }
  if (time > ahead[0]) {
    context.beginPath()
    for (const edge of [low, high]) trace(context, frame, rowAt(ahead, edge, time))
    context.fillStyle = withAlpha(colours.theory, 0.16)
    context.fill("evenodd")
    for (const future of futures) {
      const style = {colour: colours.theory, width: 0.8, alpha: 0.35}
      drawOutline(context, frame, rowAt(ahead, future, time), style)
    }
    drawOutline(context, frame, rowAt(ahead, mean, time), {colour: colours.theory, width: 2.2})
  }
  const now = rowAt(seen, observed, Math.min(time, ahead[0]))
  drawOutline(context, frame, now, {colour: colours.simulated, width: 2.2})
}

/** @param {Host<Forecast | Record<string, never>>} host */
export function mount(host) {
  /** @type {Forecast | null} */
  let forecast = null
  let share = 1
  let request = 0
  let unplayed = false
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches

  const picture = element("div", {role: "img", "aria-label": "Observed and future outlines"})
  const surface = new Surface(
    picture,
    /** @type {(context: CanvasRenderingContext2D, width: number, height: number) => void} */
    (...size) => {
      if (forecast) paint(...size, forecast, timeAt(forecast, share))
    },
  )
  const button = element("button", {class: "round", onclick: () => (request ? pause() : play())})
  const slider = element("input", {
    type: "range",
    max: 1,
    step: 0.01,
    "aria-label": "Time in the forecast",
    oninput() {
      pause()
      show(+slider.value)
    },
  })
  const clock = element("output")
  const controls = element("div", {class: "fit-clock"}, button, slider, clock)
  host.el.append(element("div", {class: "fit-forecast"}, picture, controls))

  /** @param {number} to */
  function show(to) {
    share = to
    slider.value = String(share)
    surface.repaint()
    if (!forecast) return setText(clock, "")
    const time = timeAt(forecast, share)
    const what = time > forecast.ahead[0] ? "forecast" : "observed"
    // Three digits of the span, however far away the clock's origin is.
    const span = forecast.ahead[forecast.ahead.length - 1] - forecast.seen[0]
    const digits = 3 + Math.max(0, Math.floor(Math.log10(Math.abs(time) / span)))
    setText(clock, `t = ${formatNumber(time, Math.min(digits, 15))}, ${what}`)
  }

  /** @param {"play" | "pause"} action */
  function offer(action) {
    button.replaceChildren(icon(action))
    button.setAttribute("aria-label", `${action === "play" ? "Play" : "Pause"} the forecast`)
  }

  function pause() {
    cancelAnimationFrame(request)
    request = 0
    offer("play")
  }

  function play() {
    pause()
    offer("pause")
    const start = performance.now() - (share < 1 ? share : 0) * SECONDS * 1000
    const step = () => {
      show(Math.min((performance.now() - start) / (SECONDS * 1000), 1))
      if (share < 1) request = requestAnimationFrame(step)
      else pause()
    }
    step()
  }

  // Each forecast plays once, when it is first in view.
  const watcher = new IntersectionObserver(
    ([{isIntersecting}]) => {
      if (!isIntersecting || !unplayed) return
      unplayed = false
      play()
    },
    {threshold: 0.6},
  )
  host.watch((content) => {
    forecast = content.seen ? /** @type {Forecast} */ (content) : null
    unplayed = !still && Boolean(forecast)
    pause()
    show(1)
    watcher.unobserve(picture)
    watcher.observe(picture)
  })
  host.onRemove(() => {
    pause()
    watcher.disconnect()
    surface.remove()
  })
}
