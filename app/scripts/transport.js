// Play, step, scrub, speed and loop for a clock.

import {element, formatNumber, setText} from "levycore/dom.js"
import {icon} from "levycore/icons.js"

const SPEEDS = [0.25, 0.5, 1, 2, 4]
const NOTCHES = 1000

function iconButton(name, label, onclick) {
  return element("button", {class: "round", "aria-label": label, title: label, onclick}, icon(name))
}

/** Returns {el, remove}. */
export function transport(clock) {
  const play = iconButton("play", "Play", () => clock.toggle())
  play.classList.add("primary")
  const loop = iconButton("loop", "Loop", () => clock.set({loop: !clock.loop}))
  const readout = element("span", {class: "readout"})
  const scrubber = element("input", {
    type: "range", min: 0, max: NOTCHES, "aria-label": "Time",
    oninput: () => {
      const time = clock.start + (clock.end - clock.start) * scrubber.value / NOTCHES
      clock.set({playing: false, time})
    },
    onkeydown: (event) => {
      const direction = {ArrowLeft: -1, ArrowRight: 1}[event.key]
      if (!direction) return
      event.preventDefault()
      clock.step(direction)
    },
  })
  const speed = element(
    "select",
    {class: "quiet", "aria-label": "Speed", title: "Speed", onchange: () => clock.set({speed: +speed.value})},
    ...SPEEDS.map((value) => element("option", {value}, `${value}×`)),
  )

  let shownAt = 0
  function showTime() {
    // Moving the thumb lays the page out again, which need not happen on every frame.
    if (clock.playing && clock.time < clock.end && performance.now() - shownAt < 45) return
    shownAt = performance.now()
    const span = clock.end - clock.start
    const share = span > 0 ? (clock.time - clock.start) / span : 1
    scrubber.value = share * NOTCHES
    scrubber.style.setProperty("--filled", `${100 * share}%`)
    const decimals = Math.max(0, 2 - Math.floor(Math.log10(span || clock.end || 1)))
    const text = decimals > 5 || clock.end >= 1e15 ? formatNumber(clock.time) : clock.time.toFixed(decimals)
    setText(readout, text)
    if (!clock.playing) scrubber.setAttribute("aria-valuetext", `t = ${text}`)
  }

  function showSettings() {
    const label = clock.playing ? "Pause" : "Play"
    if (play.getAttribute("aria-label") !== label) play.replaceChildren(icon(label.toLowerCase()))
    play.setAttribute("aria-label", label)
    play.title = `${label} (Space)`
    loop.setAttribute("aria-pressed", clock.loop)
    speed.value = clock.speed
    showTime()
  }

  const removers = [clock.follow(showTime), clock.watch(showSettings)]
  showSettings()
  const el = element(
    "div", {class: "transport", role: "group", "aria-label": "Animation"},
    iconButton("back", "Step back", () => clock.step(-1)),
    play,
    iconButton("forward", "Step forward", () => clock.step(1)),
    scrubber,
    element("span", {class: "time"}, element("i", {class: "symbol"}, "t"), " = ", readout),
    speed,
    loop,
  )
  return {el, remove: () => removers.forEach((remove) => remove())}
}
