// Leads through a lesson in a saved page, as views/lesson_card.py does in the dashboard.

import {mount as form} from "levycore/form.js"
import {advanced, cardFields} from "levycore/lesson-card.js"
import {Local} from "levycore/saved.js"

/**
 * @typedef {object} Step
 * @property {import("levycore/page-replay.js").Scene} trying Each setting has its outcome as `told`.
 * @property {import("levycore/page-replay.js").Scene} why Its settings are the start and the end.
 * @property {number} end The place of the move's end among the control's values.
 * @property {import("levycore/lesson-card.js").Outcome} outcome At the end.
 */
/** @typedef {{card: import("levycore/lesson-card.js").Card, steps: Step[]}} Lesson */

/**
 * @param {import("levycore/page-replay.js").Replay} replay
 * @param {Lesson} lesson
 * @param {import("levycore/page.js").Links} links
 */
export function teach(replay, {card, steps}, links) {
  /** @type {import("levycore/lesson-card.js").At} */
  let at = {step: 0, stage: "predict"}
  // A page in a frame must not take the focus before it has been used.
  let turns = 0

  /** @param {typeof at} next */
  function turnTo(next) {
    const {trying, why, end} = steps[next.step]
    const afresh = next.step !== at.step
    if (next.stage === "why") replay.enter(why, [1], afresh)
    else if (next.stage === "predict") replay.enter(trying, undefined, afresh)
    else if (at.stage === "why") replay.enter(trying, [end], afresh)
    at = next
    turns += 1
  }

  /** @param {{id: string, value?: unknown}} message */
  function advance(message) {
    const next = advanced(card, at, message)
    if (!next && links.index) location.assign(links.next || links.index)
    else if (next?.stage === at.stage) at = next
    else turnTo(next ?? {step: 0, stage: "predict"})
  }

  const view = new Local("#card", form, (message, gesture) => {
    const {trying, end} = steps[at.step]
    const whole = {id: "lesson.control", value: trying.controls[0].values[end]}
    if (message.id === "lesson.control") replay.move(message, gesture)
    else if (message.id === "lesson.do") replay.move(whole, gesture)
    else if (message.id === "lesson.close") location.assign(links.index ?? "")
    else advance(message)
    show()
  })

  function show() {
    const fields = cardFields({
      card,
      at,
      outcome: at.stage === "why" ? steps[at.step].outcome : replay.told,
      fields: replay.fields,
      last: links.next ? "Next" : links.index ? "All lessons" : "Start again",
      closable: !!links.index,
    })
    view.show({fields, errors: {}, mends: {}, inline: false, focus: turns ? ["lesson.step", turns] : null})
  }

  replay.enter(steps[0].trying)
  show()
}
