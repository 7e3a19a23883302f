// Draws a view's picture (`plotting/pictures.py`). It needs no server.
//
// Each part is drawn by its script's mount(host), as for a Component. Its content also has
//   ghost       the same part from before the last change, with the ghost's `name`; or null
//   ghostName   that name, whether or not this part has a ghost
//   says        whether this part is the one to show the name
//   serial      changes with the run and the options, and not as an estimate improves
//   opening     changes when the scales start afresh

import {mount as about} from "levycore/about.js"
import {mount as ambit} from "levycore/ambit.js"
import {mount as cap} from "levycore/cap.js"
import {mount as cards} from "levycore/cards.js"
import {mount as chart} from "levycore/chart.js"
import {mount as cox} from "levycore/cox.js"
import {element} from "levycore/dom.js"
import {mount as drop} from "levycore/drop.js"
import {mount as equation} from "levycore/equation.js"
import {mount as form} from "levycore/form.js"
import {mount as legend} from "levycore/legend.js"
import {mount as magnifier} from "levycore/magnifier.js"
import {mount as neighbours} from "levycore/neighbours.js"
import {mount as outbursts} from "levycore/outbursts.js"
import {mount as pair} from "levycore/pair.js"
import {parse} from "levycore/plain.js"
import {mount as pointing} from "levycore/pointing.js"
import {Scale} from "levycore/scales.js"
import {mount as shapes} from "levycore/shapes.js"
import {mount as shelf} from "levycore/shelf.js"
import {mount as slice} from "levycore/slice.js"
import {mount as unrolled} from "levycore/unrolled.js"
import {mount as verdict} from "levycore/verdict.js"

/**
 * A row or column of `parts`, or else one part.
 * @typedef {object} Picture
 * @property {string} [layout]
 * @property {Picture[]} [parts]
 * @property {string} draw
 * @property {string} key
 * @property {boolean} [traced] whether it leaves a ghost
 * @property {boolean} [fixed] in a saved page, where nothing answers what it sends
 * @property {number} [least] its least height in pixels, if it shares the room
 * @property {number} [grow] its share of the room
 * @property {number} [extra] what it gets on top of that, in rem
 */
/**
 * @typedef {object} Content
 * @property {Picture} picture
 * @property {{name: string, parts: Record<string, Picture>} | null} [ghost]
 * @property {boolean} [ghostAwaited] scales are not settled until it is there
 * @property {number} [serial]
 * @property {number} [opening]
 */

/** @type {Record<string, (host: Host<never>) => unknown>} */
const SCRIPTS = {
  ...{about, ambit, cards, chart, cox, drop, equation, form, legend, magnifier, neighbours},
  ...{outbursts, pair, pointing, shapes, shelf, unrolled, verdict},
  ...{cap, slice},
}

/** @param {Picture} picture @returns {Picture[]} */
export const partsOf = (picture) => picture.parts?.flatMap(partsOf) ?? [picture]

/** @param {Picture} part */
const nameOf = ({draw, key}) => `${draw} ${key}`

class Part {
  /** @type {HTMLElement} */
  el = element("div", {class: "view-part"})
  #text = ""
  #opening = 0
  /** @type {((content: never) => void)[]} */
  #watchers = []
  /** @type {(() => void)[]} */
  #removers = []

  /** @param {string} script @param {Host["send"]} send */
  constructor(script, send) {
    this.el.dataset.part = script
    SCRIPTS[script]({
      el: this.el,
      model: null,
      send,
      watch: (callback) => void this.#watchers.push(callback),
      onRemove: (callback) => void this.#removers.push(callback),
      scale: (repaint) => {
        const scale = new Scale(() => this.#opening, repaint)
        this.#removers.push(() => scale.remove())
        return scale
      },
    })
  }

  /** Most parts of a stream stay as they are, and are left alone. @param {{opening: number}} content */
  show(content) {
    const text = JSON.stringify(content)
    if (text === this.#text) return
    this.#text = text
    this.#opening = content.opening
    const unpacked = /** @type {never} */ (parse(text))
    for (const callback of this.#watchers) callback(unpacked)
  }

  remove() {
    for (const callback of this.#removers) callback()
    this.el.remove()
  }
}

export class Drawing {
  /** @type {Map<string, Part>} */
  #parts = new Map()
  /** @type {Map<string, HTMLElement>} */
  #boxes = new Map()
  #root
  #send

  /** @param {HTMLElement} parent @param {Host["send"]} send gets what the visitor does */
  constructor(parent, send = () => {}) {
    this.#root = parent.appendChild(element("div", {class: "view-body"}))
    this.#send = send
  }

  /** @param {Content | null} content with its arrays still packed */
  show(content) {
    const parts = content ? partsOf(content.picture) : []
    for (const [name, part] of this.#parts) {
      if (parts.some((each) => nameOf(each) === name)) continue
      part.remove()
      this.#parts.delete(name)
    }
    place(this.#root, content ? [this.#laidOut(content.picture, "")] : [])
    const {ghost = null, serial = 0, opening = 0} = content ?? {}
    const speaker = parts.find(({key}) => ghost?.parts[key])
    for (const part of parts) {
      const earlier = ghost?.parts[part.key]
      const stamp = {ghostName: ghost?.name ?? "", says: part === speaker, serial, opening}
      if (content?.ghostAwaited && part.draw === "chart") Object.assign(stamp, {partial: true})
      const given = {...part, ...stamp, ghost: earlier ? {...earlier, name: ghost.name} : null}
      this.#parts.get(nameOf(part))?.show(given)
    }
  }

  /** @param {Picture} picture @param {string} path @returns {HTMLElement} */
  #laidOut(picture, path) {
    const {layout, parts, least = 0, grow = 1, extra = 0} = picture
    let el
    if (parts) {
      el = this.#boxes.get(path) ?? element("div")
      this.#boxes.set(path, el)
      el.className = `view-${layout}`
      const children = parts.map((each, i) => this.#laidOut(each, `${path}/${i}`))
      place(el, children)
    } else {
      const part = this.#parts.get(nameOf(picture)) ?? new Part(picture.draw, this.#send)
      this.#parts.set(nameOf(picture), part)
      el = part.el
      el.classList.toggle("fills", least > 0)
      el.classList.toggle("fixed", !!picture.fixed)
    }
    const sizes = {"--least": `${least}px`, "--grow": `${grow}`, "--extra": `${extra}rem`}
    for (const [name, size] of Object.entries(sizes)) el.style.setProperty(name, size)
    return el
  }
}

/** Children that stay are not moved, and so keep the focus. @param {HTMLElement} parent @param {HTMLElement[]} children */
function place(parent, children) {
  const same =
    children.length === parent.children.length && children.every((el, i) => parent.children[i] === el)
  if (!same) parent.replaceChildren(...children)
}

/** @param {Host<string>} host */
export function mount(host) {
  const drawing = new Drawing(host.el, host.send)
  host.watch((text) => drawing.show(JSON.parse(text)))
  host.onRemove(() => drawing.show(null))
}
