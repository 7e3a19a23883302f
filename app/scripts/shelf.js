// The head of the Lessons page: write a new lesson, open a file, or go back to a draft.

import {element, setText} from "levycore/dom.js"
import {forgetDraft, keepDraft, keptDrafts} from "levycore/drafts.js"
import {icon} from "levycore/icons.js"

/** @typedef {import("levycore/drafts.js").Draft} Draft */

/** @param {Host<{title: string, intro: string, open: string | null}>} host `open` is a lesson's title. */
export function mount(host) {
  const buttons = element("div", {class: "row"})
  const list = element("div", {class: "drafts"})
  const [title, intro] = [element("h2"), element("p", {class: "intro"})]
  const head = element("div", {class: "row head"}, element("div", {}, title, intro), buttons)
  host.el.append(element("div", {class: "shelf cards-page"}, head, list))
  /** Deleted drafts stay on the page for now, to be brought back. @type {ReturnType<typeof keptDrafts>} */
  let deleted = []

  /** @param {{draft: Draft, time: number}} kept */
  function row(kept) {
    const {draft, time} = kept
    const title = draft.title.trim() || "Untitled lesson"
    const isDeleted = deleted.includes(kept)
    const when = new Date(time).toLocaleString("en", {dateStyle: "medium", timeStyle: "short"})
    function toggle() {
      if (isDeleted) keepDraft(draft)
      else forgetDraft(draft)
      deleted = isDeleted ? deleted.filter((each) => each !== kept) : [...deleted, kept]
      showDrafts()
    }
    const resume = {class: "button", disabled: isDeleted, onclick: () => host.send({resume: draft})}
    const label = isDeleted ? "Bring back" : "Delete"
    return element(
      "div",
      {class: "row"},
      element("button", resume, element("span", {}, `Draft: ${title}`)),
      element("span", {class: "help"}, when),
      element("button", {class: "plain", "aria-label": `${label}: ${title}`, onclick: toggle}, label),
    )
  }

  function showDrafts() {
    list.replaceChildren(...[...keptDrafts(), ...deleted].map(row))
  }

  // The page stays mounted while a draft is written elsewhere.
  const sight = new IntersectionObserver(showDrafts)
  sight.observe(buttons)
  host.onRemove(() => sight.disconnect())

  host.watch(({open, ...words}) => {
    setText(title, words.title)
    setText(intro, words.intro)
    const begin = {class: "button primary", onclick: () => host.send({author: "new"})}
    const edit = {class: "button", onclick: () => host.send({author: "edit"})}
    buttons.replaceChildren(
      element("button", {...begin, title: "Starts from what Simulate shows now"}, icon("plus"), "New lesson"),
      element("button", {class: "button", "data-action": "load"}, icon("upload"), "Open a file…"),
      ...(open ? [element("button", edit, element("span", {}, `Edit “${open}”`))] : []),
    )
  })
}
