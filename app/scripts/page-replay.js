// The boundary and the view of a saved page, at the present setting of its controls.

import {prefersStill} from "levycore/clock.js"
import {element, setText} from "levycore/dom.js"
import {note} from "levycore/lesson-card.js"
import {parse} from "levycore/plain.js"
import {mount as player} from "levycore/player.js"
import {Local} from "levycore/saved.js"
import {stageElement} from "levycore/stage.js"
import {Drawing, partsOf} from "levycore/view.js"

/**
 * @typedef {object} Control
 * @property {{id: string, kind: string}} field as `widgets/fields.py` describes it
 * @property {unknown[]} values
 * @property {number} start an index into `values`
 * @property {string[]} ghosts what each value is called once the control has left it
 */
/**
 * One view, and all the settings of some controls. The last control changes fastest.
 * @typedef {object} Scene
 * @property {Control[]} controls
 * @property {import("levycore/store.js").Place[]} settings
 * @property {object} scales
 * @property {boolean} [anchored] whether the start stays the ghost, as in a lesson
 */
/**
 * @typedef {object} Setting
 * @property {string} [refusal] why there is nothing else
 * @property {object} run
 * @property {string[]} flags
 * @property {boolean} wide
 * @property {object} playback
 * @property {BokehValue} [told] what a card says of it
 * @property {(import("levycore/view.js").Picture)[]} pictures the stages of an estimate, or just one
 * @property {string} [caption]
 * @property {string} [failure] why there is no picture
 * @property {boolean} [leavesGhost]
 * @property {number} model the same for settings of one model
 */

/** Slow enough to see each stage of an estimate, and over before an axis would give way to it. */
const STAGE_MS = 400

export class Replay {
  /** For each control, an index into its values. @type {number[]} */
  at = []
  /** @type {Scene} */
  #scene = {controls: [], settings: [], scales: {}}
  /** Where the controls stood before the last gesture. @type {number[] | null} */
  #before = null
  #gesture = -1
  #refusal = ""
  #serial = 0
  #opening = 0
  #timer = 0
  #store
  #title
  #caption = element("p")
  #player = new Local("#player", player, ({forget}) => {
    if (!forget) return
    this.#before = null
    this.#show(false)
  })
  #drawing

  /** @param {import("levycore/store.js").Store} store @param {string} title */
  constructor(store, title) {
    this.#store = store
    this.#title = title
    const tab = /** @type {HTMLElement} */ (document.getElementById("tab"))
    tab.append(this.#caption)
    this.#drawing = new Drawing(tab)
  }

  /** The controls as a form takes them, and why the last move was not made. */
  get fields() {
    const controls = this.#scene.controls.map(({field, values}, i) => ({...field, value: values[this.at[i]]}))
    return this.#refusal ? [note("refusal", this.#refusal, "warning"), ...controls] : controls
  }

  /** The same number for all settings of one model. */
  get model() {
    return this.#setting(this.at).model
  }

  get told() {
    return this.#setting(this.at).told
  }

  /**
   * Show another scene. With `afresh`, its scales are its own and not those of the last.
   * @param {Scene} scene @param {number[]} [at]
   */
  enter(scene, at = scene.controls.map(({start}) => start), afresh = true) {
    this.#scene = scene
    this.at = at
    this.#refusal = ""
    this.#before = scene.anchored ? scene.controls.map(({start}) => start) : null
    this.#opening += +afresh
    this.#show(true)
  }

  /**
   * Put a control at the nearest of its values, unless that cannot be run.
   * @param {{id: string, value?: unknown}} message @param {number} gesture
   */
  move({id, value}, gesture) {
    const control = this.#scene.controls.findIndex(({field}) => field.id === id)
    const {field, values} = this.#scene.controls[control]
    const index = field.kind === "slider" ? nearest(values, value) : values.indexOf(value)
    if (index < 0 || index === this.at[control]) return
    const wanted = this.at.with(control, index)
    this.#refusal = this.#setting(wanted).refusal ?? ""
    if (this.#refusal) return
    if (this.#scene.anchored) this.#before = this.#scene.controls.map(({start}) => start)
    else if (gesture !== this.#gesture) this.#before = this.at
    this.#gesture = gesture
    this.at = wanted
    this.#show(true)
  }

  /** @param {number[]} at @returns {Setting} */
  #setting(at) {
    const {controls, settings} = this.#scene
    return this.#store.read(settings[controls.reduce((sum, {values}, i) => sum * values.length + at[i], 0)])
  }

  #ghost() {
    const before = this.#before ?? this.at
    const names = this.#scene.controls.map(({ghosts}, i) => before[i] !== this.at[i] && ghosts[before[i]])
    const name = names.filter(Boolean).join(", ")
    return name ? {name, ...this.#setting(before)} : null
  }

  /** @param {boolean} isNew whether the estimate starts again */
  #show(isNew) {
    const [setting, ghost] = [this.#setting(this.at), this.#ghost()]
    const [{scales}, {playback, wide}] = [this.#scene, setting]
    document.body.toggleAttribute("data-wide", wide)
    // The clock is the visitor's, until a setting asks something else of it.
    const cue = JSON.stringify([playback, this.#opening])
    const unpacked = (/** @type {object} */ run) => parse(JSON.stringify(run))
    this.#serial += +isNew
    const stamp = {serial: this.#serial, opening: this.#opening}
    this.#player.show({
      ...{...stamp, scales, playback, cue, title: this.#title, description: ""},
      run: unpacked(setting.run),
      flags: setting.flags,
      ghost: ghost && {name: ghost.name, run: unpacked(ghost.run)},
    })
    stageElement.setAttribute("aria-label", `The growing boundary of ${this.#title}`)
    setText(this.#caption, setting.failure ?? setting.caption ?? "")
    this.#caption.className = `note ${setting.failure ? "warning" : "muted"}`

    const earlier = ghost?.leavesGhost && ghost.model !== setting.model && ghost.pictures.at(-1)
    const traced = earlier ? partsOf(earlier).filter(({traced}) => traced) : []
    const parts = Object.fromEntries(traced.map((part) => [part.key, part]))
    const {pictures} = setting
    const draw = (/** @type {number} */ stage) => {
      const picture = pictures[stage]
      this.#drawing.show(
        picture ? {picture, ghost: earlier ? {name: ghost.name, parts} : null, ...stamp} : null,
      )
      if (stage + 1 < pictures.length) this.#timer = setTimeout(draw, STAGE_MS, stage + 1)
    }
    clearTimeout(this.#timer)
    draw(isNew && !prefersStill() ? 0 : pictures.length - 1)
  }
}

/** The index of the number nearest to what was slid or typed, or −1. @param {unknown[]} values @param {unknown} value */
function nearest(values, value) {
  const number = Number(`${value}`.replace("−", "-").replace(",", ".").trim() || Number.NaN)
  const distances = values.map((each) => Math.abs(Number(each) - number))
  return distances.indexOf(Math.min(...distances))
}
