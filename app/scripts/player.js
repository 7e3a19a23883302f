// The main boundary with its legend and transport.

import {BOUNDARY_RULE, reachOf} from "levycore/boundary.js"
import {clock, prefersStill} from "levycore/clock.js"
import {element, setText} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {onScales, openScales, Scale} from "levycore/scales.js"
import {stage, stageElement} from "levycore/stage.js"
import {transport} from "levycore/transport.js"

// Where a run that starts by itself begins, so that the first picture already has rings.
const HEAD_START = 0.35

export function mount(host) {
  const title = element("h2")
  const description = element("p", {class: "description"})
  const hint = element("p", {class: "hint"}, "Click the boundary to see what shaped that point.")
  const flags = element("div", {class: "flags", role: "status"})
  const toggle = (name, swatch, label) => element(
    "button",
    {class: "key", title: "Show or hide", onclick: () => { stage.set({[name]: !stage.settings[name]}); report() }},
    element("span", {class: `swatch ${swatch}`}), label,
  )
  const toggles = {rings: toggle("rings", "rings", "Earlier times"), envelope: toggle("envelope", "theory band", "Mean ± 2 sd")}
  const newSeed = element(
    "button", {class: "button", title: "Draw new noise for the same model (N)", onclick: () => host.send({reseed: true})},
    icon("dice"), "New seed",
  )
  const ghostName = element("span")
  const ghostKey = element(
    "button", {class: "key ghost-key", hidden: true, title: "The boundary before the last change. Click to remove it.", onclick: () => host.send({forget: true})},
    element("span", {class: "swatch ghost"}), ghostName, icon("close"),
  )
  const controls = transport(clock)
  host.el.append(element(
    "div", {class: "player"},
    element("div", {class: "player-head"}, title, newSeed, description),
    element("div", {class: "player-body"}, stageElement, ghostKey),
    flags,
    hint,
    element(
      "div", {class: "legend"},
      element("span", {class: "key"}, element("span", {class: "swatch simulated"}), "Boundary"),
      toggles.rings, toggles.envelope,
    ),
    controls.el,
  ))

  function showToggles() {
    for (const [name, button] of Object.entries(toggles)) button.setAttribute("aria-pressed", stage.settings[name])
  }

  function report() {
    showToggles()
    const {playing, speed, loop, time} = clock
    const {rings, envelope} = stage.settings
    host.send({playback: {time: playing ? null : time, speed, loop, rings, envelope}, opening}, "playback")
  }

  let cue = null
  let cueing = false
  function takeCue({time = null, speed = 1, loop = true, rings = true, envelope = true}) {
    const playing = time === null && !prefersStill() && clock.end > clock.start
    const begin = clock.start + HEAD_START * (clock.end - clock.start)
    stage.set({rings, envelope})
    showToggles()
    clock.set({playing, speed, loop, time: time ?? (playing ? begin : clock.end)})
  }

  let [serial, ghostSerial, opening] = [null, null, null]
  const scale = new Scale(() => opening, () => stage.zoom(scale.span[1]))
  onScales((scales) => host.send({scales, opening}, "scales"))
  host.watch((content) => {
    const {ghost, run} = content
    opening = content.opening
    cueing = content.cue !== cue
    stage.ghost = ghost && (ghost.run ?? {[ghostSerial]: stage.ghost, [serial]: stage.run}[ghost.serial])
    ghostSerial = ghost?.serial
    ghostKey.hidden = !stage.ghost
    setText(ghostName, ghost?.name ?? "")
    if (content.serial !== serial) {
      serial = content.serial
      stage.show(run)
      clock.setTimes(run.times)
    }
    openScales(opening, content.scales)
    scale.show("boundary", [0, reachOf(run)], BOUNDARY_RULE)
    stage.repaint()
    if (cueing) takeCue(content.playback)
    cue = content.cue
    cueing = false
    setText(title, content.title)
    setText(description, content.description)
    description.title = content.description
    flags.replaceChildren(...content.flags.map((text) => element("p", {class: "note warning"}, text)))
    stageElement.setAttribute("aria-label", `The growing boundary of ${content.title}. Press Enter to pick a point on it.`)
  })

  const pick = (phi, second) => host.send({pick: phi, second})
  stageElement.onclick = (event) => stage.run && pick(stage.locate(event).phi, event.shiftKey)
  stageElement.onkeydown = (event) => { if (event.key === "Enter") pick(event.shiftKey ? 0.3 : 0, event.shiftKey) }
  host.onRemove(clock.watch(() => cueing || report()))
  host.onRemove(controls.remove)
  host.onRemove(() => scale.remove())
}
