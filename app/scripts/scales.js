// The page's scales: axes, colour bars and the sizes of boundaries. They stand still, so that a
// change of the model is seen as a change, and move only in eased steps (spans.js says when).
//
// Scales are kept by name for as long as one opening of a preset, file or link lasts.

import {prefersStill} from "levycore/clock.js"
import {eased, fitted, held, same, widened} from "levycore/spans.js"

/** @typedef {import("levycore/spans.js").Span} Span */
/** @typedef {import("levycore/spans.js").Rule} Rule */

const STEP_MS = 450

/** @type {Map<string, Span>} */
let spans = new Map()
/** The spans that a fresh fit would not give, and that a link must therefore carry. */
let unusual = new Map(spans)
/** Those that the link or lesson gave. */
let chosen = new Map(spans)
let opening = 0
/** @type {Set<Scale>} */
const living = new Set()
/** @type {(spans: Record<string, Span>) => void} */
let listener = () => {}
let reported = "[]"

function report() {
  const now = JSON.stringify([...unusual])
  if (now !== reported) listener(Object.fromEntries(unusual))
  reported = now
}

/** @param {typeof listener} callback gets what a link must carry, whenever that changes */
export function onScales(callback) {
  listener = callback
}

/**
 * Start afresh if this is another opening, with the spans that its link or lesson gives.
 * @param {number} number @param {Record<string, Span>} given
 */
export function openScales(number, given) {
  if (number === opening) return
  opening = number
  spans = new Map(Object.entries(given))
  unusual = new Map(spans)
  chosen = new Map(spans)
  reported = JSON.stringify([...unusual])
  for (const scale of living) scale.update()
}

/** Where each scale of this opening stands. */
export const restingScales = () => Object.fromEntries(spans)

export function fitToView() {
  spans.clear()
  unusual.clear()
  for (const scale of living) scale.update()
  report()
}

export class Scale {
  /** What is shown at this moment. @type {Span} */
  span = [0, 1]
  /** Where it rests, or is on its way to. @type {Span} */
  goal = [0, 1]
  /** @type {{name: string, picture: Span, rule: Rule, partial: boolean, of: number} | null} */
  #wish = null
  #subject = ""
  #request = 0
  #openingOf
  #repaint

  /**
   * @param {() => number} openingOf says which opening the picture belongs to
   * @param {() => void} repaint is called whenever `span` changes
   */
  constructor(openingOf, repaint) {
    this.#openingOf = openingOf
    this.#repaint = repaint
    living.add(this)
  }

  /**
   * Have this picture in view. One that is `partial` is still being filled in, and may yet grow.
   * @param {string} name @param {Span} picture @param {Rule} rule
   */
  show(name, picture, rule, partial = false) {
    this.#wish = {name, picture, rule, partial, of: this.#openingOf()}
    this.update()
  }

  update() {
    if (!this.#wish) return
    const {name, picture, rule, partial, of} = this.#wish
    // Pictures of two openings are on the page together until the slowest view has answered.
    const current = of === opening
    const subject = `${of} ${name}`
    if (!current && subject === this.#subject) return
    const [kept, fresh] = [current && spans.get(name), fitted(picture, rule)]
    // A lesson leaves room for what is to come, so its picture may start smaller than usual.
    const least = kept === chosen.get(name) ? rule.least / 2 : rule.least
    const goal = kept ? (partial ? widened : held)(kept, picture, {...rule, least}) : fresh
    if (current && !partial) {
      spans.set(name, goal)
      if (same(goal, fresh)) unusual.delete(name)
      else unusual.set(name, goal)
      report()
    }
    const gradually = subject === this.#subject
    this.#subject = subject
    this.#move(this.stretch(goal), gradually)
  }

  /** A hook for showing more than the picture for a while. @type {(span: Span) => Span} */
  stretch = (span) => span

  /** Keep what is shown, though it was only a stretch. */
  keep() {
    if (this.#wish?.of === opening && spans.has(this.#wish.name)) spans.set(this.#wish.name, this.goal)
  }

  remove() {
    cancelAnimationFrame(this.#request)
    living.delete(this)
  }

  /** @param {Span} goal @param {boolean} gradually */
  #move(goal, gradually) {
    if (gradually && same(goal, this.goal)) return
    this.goal = goal
    cancelAnimationFrame(this.#request)
    const [from, start] = [this.span, performance.now()]
    const step = () => {
      const time = gradually && !prefersStill() ? (performance.now() - start) / STEP_MS : 1
      this.span = eased(from, goal, time)
      // Asked for first, so that the next step comes before the painting in each frame.
      if (time < 1) this.#request = requestAnimationFrame(step)
      this.#repaint()
    }
    step()
  }
}
