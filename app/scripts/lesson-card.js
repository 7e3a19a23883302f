// The card that leads through a lesson: predict, try, and see why. It needs no server.
// app/views/lesson_card.py makes its data. It sends {id, value}, as any form does.

import {mount as form} from "levycore/form.js"

/** @typedef {import("levycore/typeset.js").Piece[]} Line */
/**
 * @typedef {object} Step
 * @property {Line[]} scene
 * @property {Line[]} question
 * @property {Line[]} choices  None, for an open question.
 * @property {number | null} answer
 * @property {Line[]} move
 * @property {string} hint  For a student who has moved the control, but not to where the claims hold.
 * @property {Line[]} result
 * @property {Line[]} claims
 */
/** @typedef {{title: Line, steps: Step[]}} Card */
/** @typedef {{step: number, stage: string, guess?: string | null}} At */
/** @typedef {{moved: boolean, holds: boolean, claims: {holds: boolean, values: string}[]}} Outcome */
/**
 * @typedef {object} Content
 * @property {Card | null} card  Null if the lesson is missing.
 * @property {At} at
 * @property {Outcome} outcome  Of what is on the screen.
 * @property {object[]} fields  The move's control.
 * @property {string} last  The label of the button that ends the lesson, if there is to be one.
 * @property {boolean} [closable]
 * @property {boolean} [strayed]  Whether another preset or file is on the screen.
 * @property {number} [arrivals]  The card takes the focus when this changes, and at each stage.
 */

/** @type {Record<string, string>} */
const STAGES = {predict: "Predict", try: "Try it", why: "Why"}
const ORDER = Object.keys(STAGES)
export const BLANK = {symbol: "", code: "", spoken: "", help: "", disabled: false}

/** @param {string} kind @param {string} name @param {string | Line} label @param {object} more */
const field = (kind, name, label, more = {}) => ({...BLANK, kind, id: `lesson.${name}`, label, ...more})
/** @param {string} name @param {string | Line} label */
export const note = (name, label, tone = "plain", help = "") =>
  field("note", name, label, {tone, help, lines: 0})
/** @param {string} name @param {string} label */
const button = (name, label, more = {}) => field("button", name, label, {primary: false, ...more})
/** @param {string} label */
const forward = (label, disabled = false) => button("next", label, {primary: true, disabled})
/** @param {string} name @param {object[]} fields */
const row = (name, fields) => field("row", name, "", {fields})
/** @param {string} name @param {Line[]} lines */
const paragraphs = (name, lines) => lines.map((line, i) => note(`${name}.${i}`, line))

/** @param {Step} step @param {At} at @returns {Line | undefined} */
const guessOf = (step, at) => step.choices.find((_, i) => String(i) === at.guess)

/** @param {Step} step @param {Content} content */
function predict(step, {at}) {
  const options = step.choices.map((line, i) => [String(i), line])
  const choice = {value: at.guess, options, style: "segments", spoken: "Your prediction"}
  const isOpen = options.length === 0
  return [
    ...paragraphs("text", step.scene),
    ...paragraphs("question", step.question),
    ...(isOpen ? [] : [field("choice", "guess", "", choice)]),
    row("buttons", [
      ...(at.step > 0 ? [button("back", "Back")] : []),
      forward("Try it", !isOpen && !guessOf(step, at)),
    ]),
  ]
}

/** @param {Step} step @param {Content} content */
function tryIt(step, {at, outcome, fields, strayed}) {
  const guess = guessOf(step, at)
  return [
    ...(guess ? [note("guessed", ["You said: ", ...guess], "muted")] : []),
    ...paragraphs("text", step.move),
    ...(strayed ? [] : fields),
    ...(outcome.moved && !outcome.holds && !strayed ? [note("hint", step.hint, "muted")] : []),
    row("buttons", [
      button("back", "Back"),
      button("do", "Do it for me"),
      forward("Explain", !outcome.holds),
    ]),
  ]
}

/** @param {Step} step @param {Content} content */
function why(step, {card, at, outcome, last}) {
  const right = at.guess === String(step.answer)
  const answer = step.choices[step.answer ?? -1]
  const verdict = right ? "You were right: " : "The answer is: "
  const onward = step === card?.steps.at(-1) ? last : "Next step"
  return [
    ...(answer ? [note("verdict", [verdict, ...answer], right ? "good" : "plain")] : []),
    ...paragraphs("text", step.result),
    ...outcome.claims.map(({holds, values}, i) =>
      note(`claim.${i}`, step.claims[i], holds ? "good" : "muted", values),
    ),
    row("buttons", [button("back", "Back"), ...(onward ? [forward(onward)] : [])]),
  ]
}

/** @param {Content} content */
export function cardFields(content) {
  const {card, at, outcome, closable, strayed} = content
  const close = closable ? [button("close", "Close", {icon: "close"})] : []
  if (!card)
    return [row("heading", [note("missing", "This server cannot show the lesson in the link."), ...close])]
  const count = card.steps.length
  const stage = `${STAGES[at.stage]} (${ORDER.indexOf(at.stage) + 1}/${ORDER.length})`
  const astray = [
    note("strayed", "The screen shows another model than this card speaks of.", "warning"),
    button("return", "Show the lesson's model"),
  ]
  const body = at.stage === "predict" ? predict : at.stage === "try" ? tryIt : why
  return [
    row("heading", [note("title", card.title), ...close]),
    note("step", count > 1 ? `Step ${at.step + 1} of ${count} · ${stage}` : stage, "muted"),
    ...(strayed || (at.stage === "why" && !outcome.holds) ? astray : []),
    ...body(card.steps[at.step], content),
  ]
}

/**
 * Where a message of the card leads, for a page that keeps the place itself. Null is past the end.
 * @param {Card} card @param {At} at @param {{id: string, value?: unknown}} message
 * @returns {At | null}
 */
export function advanced(card, at, {id, value}) {
  if (id === "lesson.guess") return {...at, guess: String(value)}
  const by = {"lesson.next": 1, "lesson.back": -1}[id] ?? 0
  const place = Math.max(at.step * ORDER.length + ORDER.indexOf(at.stage) + by, 0)
  const step = Math.floor(place / ORDER.length)
  if (step >= card.steps.length) return null
  return {step, stage: ORDER[place % ORDER.length], guess: step === at.step ? at.guess : null}
}

/** @param {Host<Content | string>} host */
export function mount(host) {
  /** @param {(content: object) => void} show */
  const watch = (show) =>
    host.watch((given) => {
      const content = typeof given === "string" ? JSON.parse(given) : given
      const {card, at, arrivals} = content
      const focus = card && ["lesson.step", `${arrivals} ${at.step} ${at.stage}`]
      show({errors: {}, mends: {}, ...content, fields: cardFields(content), inline: false, focus})
    })
  form({...host, watch})
}
