// The card on which a lesson is written: capture a start and an end, write the words, and share.
// app/views/editor.py makes its content, and answers it.

import {addressOf, copyBox, isLocal} from "levycore/copying.js"
import {element, setText} from "levycore/dom.js"
import {keepDraft} from "levycore/drafts.js"
import {wordsPane} from "levycore/editor-words.js"
import {icon} from "levycore/icons.js"
import {onIdle, whenAnswered} from "levycore/wire.js"

/**
 * @typedef {object} Content
 * @property {import("levycore/drafts.js").Draft} draft
 * @property {Record<string, string>} texts  Of the step that the author is at, by their boxes.
 * @property {Record<string, import("levycore/typeset.js").Piece[][]>} typeset
 * @property {string} move  In words. Empty until the end is captured.
 * @property {string[]} values  Of each claim.
 * @property {[number | null, string][]} missing  What is still to do, and in which step.
 * @property {string | null} link
 * @property {number | null} share  Of the page that is being made.
 * @property {{text: number, choices: number}} most
 */
/** @typedef {(action: string, label: string, look?: string) => HTMLButtonElement} Button */

const PANES = {capture: "Capture", write: "Write", share: "Share"}
const TO_MOVE = "Now move a control. You may also change the view, or pause."

/** @param {Button} button */
function capturePane(button) {
  const moved = element("p", {class: "note"})
  const first = button("end", "Capture the end", "button primary")
  /** @param {string} side @param {string} title */
  const captured = (side, title) =>
    element(
      "div",
      {class: "row captured"},
      element("b", {}, icon("check"), title),
      Object.assign(button(`show-${side}`, "Show"), {ariaLabel: `Show the ${side}`}),
      Object.assign(button(side, "Capture again"), {ariaLabel: `Capture the ${side} again`}),
    )
  const end = captured("end", "End")
  return {
    el: element("div", {class: "pane"}, captured("start", "Start"), moved, first, end),
    /** @param {Content} content */
    show({move}) {
      setText(moved, move || TO_MOVE)
      first.hidden = move !== ""
      end.hidden = move === ""
    },
  }
}

/** @param {Button} button @param {(step: number | null, text: string) => void} go */
function sharePane(button, go) {
  const todo = element("div", {class: "rows"})
  const link = copyBox("Link", "Link to the lesson")
  const page = button("page", "Save page")
  const progress = element("progress", {max: 1, "aria-label": "Making the page"})
  const making = element("div", {class: "row making"}, progress, button("cancel", "Cancel"))
  /** @param {string} title @param {string} help @param {HTMLElement[]} parts */
  const way = (title, help, ...parts) =>
    element("div", {class: "part"}, element("b", {}, title), element("p", {class: "help"}, help), ...parts)
  const reach = isLocal() ? " This address works only on your own computer." : ""
  const ways = element(
    "div",
    {class: "pane"},
    button("preview", "Take it as a student"),
    way("Link", `It holds the whole lesson.${reach}`, link.el),
    way("File", "Drop it on any levycore, to take the lesson or to edit it.", button("file", "Save file")),
    way("Page", "One HTML file, which needs no server and no network.", page, making),
  )
  let listed = ""
  return {
    el: element("div", {class: "pane"}, todo, ways),
    /** @param {Content} content */
    show({draft, missing, link: given, share}) {
      ways.hidden = missing.length > 0
      todo.hidden = !ways.hidden
      link.show(given ? addressOf(given) : "", "Too long for a link")
      page.hidden = share !== null
      making.hidden = share === null
      progress.value = share ?? 0
      if (listed === JSON.stringify([missing, draft.steps.length])) return
      listed = JSON.stringify([missing, draft.steps.length])
      const tasks = missing.map(([step, text]) => {
        const words = step === null || draft.steps.length === 1 ? text : `Step ${step + 1}: ${text}`
        return element("button", {class: "plain", onclick: () => go(step, text)}, words)
      })
      todo.replaceChildren(element("p", {class: "note"}, "Before it can be shared:"), ...tasks)
    },
  }
}

/** @param {Host<string>} host */
export function mount(host) {
  /** @type {Content | null} */
  let content = null
  /** The draft and the step that the boxes hold. */
  let subject = ""

  /** What follows a button, once the server has answered it. @type {Record<string, () => void>} */
  const sequels = {
    end: () => content?.move && pane === "capture" && !wasMoved && turnTo("write"),
    add: () => turnTo("capture"),
  }
  let pane = "capture"
  let wasMoved = false

  /** @type {Button} */
  function button(action, label, look = "button") {
    async function onclick() {
      // The screen is captured as the author sees it, with its scales at rest.
      await whenAnswered()
      wasMoved = Boolean(content?.move)
      host.send({do: action})
      await whenAnswered()
      sequels[action]?.()
    }
    return element("button", {class: look, "data-do": action, onclick}, label)
  }

  /** @param {string} name */
  function turnTo(name) {
    pane = name
    for (const [each, {el}] of Object.entries(panes)) el.hidden = each !== name
    for (const tab of tabs) tab.setAttribute("aria-pressed", String(tab.name === name))
    next.hidden = name !== "write"
    steps.hidden = name === "share"
    root.scrollIntoView({block: "nearest"})
  }

  const panes = {
    capture: capturePane(button),
    write: wordsPane((name, value) => {
      const step = content?.draft.at
      host.send({write: name, step, value}, `${step} ${name}`)
    }),
    share: sharePane(button, (step, text) => {
      if (step !== null && step !== content?.draft.at) host.send({go: step})
      turnTo(text.startsWith("Capture") ? "capture" : "write")
    }),
  }
  /** @type {HTMLButtonElement[]} */
  const tabs = Object.entries(PANES).map(([name, label]) =>
    element("button", {name, onclick: () => turnTo(name)}, label),
  )
  const close = Object.assign(button("close", "", "round"), {
    ariaLabel: "Close",
    title: "Close. The draft stays on the Lessons page.",
  })
  close.append(icon("close"))
  const numbers = element("span", {class: "pills"})
  const [remove, bringBack] = [
    button("remove", "Remove", "plain"),
    button("bring-back", "Bring back", "plain"),
  ]
  const add = Object.assign(button("add", "Add", "plain"), {
    ariaLabel: "Add a step",
    title: "It starts from the present screen.",
  })
  const steps = element(
    "div",
    {class: "row steps"},
    element("b", {}, "Step"),
    numbers,
    add,
    remove,
    bringBack,
  )
  const share = element("button", {class: "button primary", onclick: () => turnTo("share")}, "Done")
  const next = element("div", {class: "row ends"}, button("add", "Add a step"), share)
  const warning = element("p", {class: "note warning"})
  const body = element("div", {class: "pane"}, element("div", {class: "stages"}, ...tabs), warning, steps)
  body.append(...Object.values(panes).map(({el}) => el), next)
  const root = element(
    "div",
    {class: "editor"},
    element("div", {class: "row ends"}, element("h2", {}, "Write a lesson"), close),
    body,
  )
  host.el.append(root)

  /** @param {Content["draft"]} draft */
  function showSteps({steps: all, at, removed}) {
    while (numbers.children.length > all.length) numbers.lastChild.remove()
    while (numbers.children.length < all.length) {
      const index = numbers.children.length
      const attributes = {"aria-label": `Step ${index + 1}`, onclick: () => host.send({go: index})}
      numbers.append(element("button", attributes, String(index + 1)))
    }
    for (const index of all.keys()) numbers.children[index].ariaCurrent = index === at ? "step" : null
    remove.hidden = all.length === 1
    bringBack.hidden = removed.length === 0
  }

  function show() {
    body.hidden = !content
    if (!content) return
    const {draft} = content
    const now = `${draft.name} ${draft.at} ${draft.steps.length}`
    if (!subject.startsWith(draft.name)) turnTo(content.move ? "write" : "capture")
    showSteps(draft)
    for (const each of Object.values(panes)) each.show(content, now !== subject)
    subject = now
  }

  host.watch((text) => {
    const given = JSON.parse(text)
    content = given.draft ? given : null
    const kept = content ? keepDraft(content.draft) : true
    if (typeof kept === "object") host.send({newer: kept}, "newer")
    setText(warning, kept ? "" : "This browser keeps no drafts, so this one ends with its tab.")
    show()
  })
  host.onRemove(onIdle(show))
}
