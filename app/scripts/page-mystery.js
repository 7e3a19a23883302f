// The card of a mystery in a saved page, as views/mysteries.py has it in the dashboard.

import {mount as form} from "levycore/form.js"
import {BLANK} from "levycore/lesson-card.js"
import {Local} from "levycore/saved.js"

/**
 * @typedef {object} Mystery
 * @property {import("levycore/page-replay.js").Scene[]} rounds Each setting has a `Verdict` as `told`.
 * @property {object[]} task What the card says before any check.
 */
/** What it says after one, while the guess is `fresh` and once it is not. @typedef {{fresh: object[], stale: object[], solved: boolean}} Verdict */

/** @param {string} kind @param {string} name @param {string} label */
const field = (kind, name, label, more = {}) => ({
  ...BLANK,
  primary: false,
  kind,
  id: `mystery.${name}`,
  label,
  ...more,
})

/**
 * @param {import("levycore/page-replay.js").Replay} replay
 * @param {string} title
 * @param {Mystery} mystery
 * @param {import("levycore/page.js").Links} links
 */
export function challenge(replay, title, {rounds, task}, links) {
  document.body.dataset.card = "mystery"
  // So that neighbours in a class need not have the same one.
  let round = Math.floor(Math.random() * rounds.length)
  /** @type {{verdict: Verdict, model: number} | null} */
  let checked = null
  const isFresh = () => checked?.model === replay.model
  const leadsOn = () => isFresh() && checked?.verdict.solved && !!links.index

  function begin() {
    round = (round + 1) % rounds.length
    checked = null
    replay.enter(rounds[round])
  }

  const view = new Local("#card", form, (message, gesture) => {
    if (message.id === "mystery.another") begin()
    else if (message.id === "mystery.close") location.assign(links.index ?? "")
    else if (message.id !== "mystery.check") replay.move(message, gesture)
    else if (leadsOn()) location.assign(links.next || `${links.index}`)
    else checked = {verdict: replay.told, model: replay.model}
    show()
  })

  function show() {
    const [message, ...findings] = checked?.verdict[isFresh() ? "fresh" : "stale"] ?? task
    const close = links.index ? [field("button", "close", "Close", {icon: "close"})] : []
    const heading = [field("note", "title", title, {tone: "plain", lines: 0}), ...close]
    const onward = links.next ? "Next" : "All lessons"
    const buttons = [
      field("button", "another", "New mystery"),
      field("button", "check", leadsOn() ? onward : "Check", {primary: true}),
    ]
    const fields = [
      field("row", "heading", "", {fields: heading}),
      message,
      ...replay.fields,
      field("row", "buttons", "", {fields: buttons}),
      ...findings,
    ]
    view.show({fields, errors: {}, mends: {}, inline: false})
  }

  begin()
  show()
}
