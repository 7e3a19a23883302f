// The main boundary with its legend and transport.

import {BOUNDARY_RULE, reachOf} from "levycore/boundary.js"
import {clock, prefersStill} from "levycore/clock.js"
import {element, setText} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {onScales, openScales, Scale} from "levycore/scales.js"
import {stage, stageElement} from "levycore/stage.js"
import {transport} from "levycore/transport.js"
import {USUAL_VIEWPOINT, viewpoint} from "levycore/turning.js"
import {onIdle} from "levycore/wire.js"

// Where a run that starts by itself begins, so that the first picture already has rings.
const HEAD_START = 0.35
const HINTS = {
  flat: "Click the boundary to see what shaped that point.",
  solid: "Drag to turn it, and click to see what shaped a point.",
}

export function mount(host) {
  const title = element("h2")
  const description = element("p", {class: "description"})
  const hint = element("p", {class: "hint"})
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
  const shapes = Object.entries({flat: "Flat", solid: "Solid"}).map(([value, text]) =>
    element("label", {}, element("input", {type: "radio", name: "shape", value}), element("span", {}, text)))
  const shapeSwitch = element(
    "div", {class: "segments", role: "radiogroup", "aria-label": "Flat or solid", "data-field": "shape", onchange: (event) => host.send({shape: event.target.value})},
    ...shapes,
  )
  const cutOpen = element("button", {class: "button cut-open", title: "Show the slice through the centre", onclick: () => host.send({slice: true})}, "Cut it open")
  host.onRemove(stage.solid.onCut((cut) => setText(cutOpen, cut ? "Close it" : "Cut it open")))
  const legend = element(
    "div", {class: "legend"},
    element("span", {class: "key"}, element("span", {class: "swatch simulated"}), "Boundary"),
    toggles.rings, toggles.envelope,
  )
  const ghostName = element("span")
  const ghostKey = element(
    "button", {class: "key ghost-key", hidden: true, title: "The boundary before the last change. Click to remove it.", onclick: () => host.send({forget: true})},
    element("span", {class: "swatch ghost"}), ghostName, icon("close"),
  )
  const controls = transport(clock)
  host.el.append(element(
    "div", {class: "player"},
    element("div", {class: "player-head"}, title, element("div", {class: "player-actions"}, shapeSwitch, newSeed), description),
    element("div", {class: "player-body"}, stageElement, ghostKey, cutOpen),
    flags,
    hint,
    legend,
    controls.el,
  ))

  function showToggles() {
    for (const [name, button] of Object.entries(toggles)) button.setAttribute("aria-pressed", stage.settings[name])
  }

  function report() {
    showToggles()
    const {playing, speed, loop, time} = clock
    const {rings, envelope} = stage.settings
    const from = `${viewpoint.place}` === `${USUAL_VIEWPOINT}` ? null : viewpoint.place
    host.send({playback: {time: playing ? null : time, speed, loop, rings, envelope, from}, opening}, "playback")
  }

  let cue = null
  let cueing = false
  function takeCue({time = null, speed = 1, loop = true, rings = true, envelope = true, from = USUAL_VIEWPOINT}) {
    const playing = time === null && !prefersStill() && clock.end > clock.start
    const begin = clock.start + HEAD_START * (clock.end - clock.start)
    stage.set({rings, envelope})
    viewpoint.set(from)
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
    const shape = run.surface ? "solid" : "flat"
    const what = run.surface ? `solid of ${content.title}. The arrow keys turn it` : `boundary of ${content.title}`
    stageElement.setAttribute("aria-label", `The growing ${what}. Press Enter to pick a point on it.`)
    setText(hint, HINTS[shape])
    cutOpen.hidden = !run.surface
    legend.hidden = Boolean(run.surface)
    showShape()
  })

  // Also after a switch that was refused, which changes no content.
  function showShape() {
    for (const {firstChild: radio} of shapes) radio.checked = (radio.value === "solid") === Boolean(stage.run?.surface)
  }
  host.onRemove(onIdle(showShape))

  const pick = (phi, second) => host.send({pick: phi, second})
  const pickOnSolid = (place) => place && host.send({place})
  stageElement.onclick = (event) => {
    if (stage.solid.shown) pickOnSolid(stage.locateOnSolid(event))
    else if (stage.run) pick(stage.locate(event).phi, event.shiftKey)
  }
  stageElement.onkeydown = (event) => {
    if (event.key !== "Enter") return
    if (stage.solid.shown) pickOnSolid(viewpoint.place)
    else pick(event.shiftKey ? 0.3 : 0, event.shiftKey)
  }
  host.onRemove(viewpoint.follow((resting) => cueing || !resting || report()))
  host.onRemove(clock.watch(() => cueing || report()))
  host.onRemove(controls.remove)
  host.onRemove(() => scale.remove())
}
