// What stands under a stream's plots: one statement, with its details a click away.

import {element, setText} from "levycore/dom.js"

/** @typedef {{sentence: string, tone: string, details: string, remark: string, more: boolean | null}} Content */

/** @param {string} kind @param {string} id @param {HTMLElement} control */
const field = (kind, id, control) => element("div", {class: `field field-${kind}`, "data-field": id}, control)

/** @param {Host<Content>} host */
export function mount(host) {
  const [remark, sentence] = [element("p", {class: "note plain"}), element("p", {style: "--lines: 2"})]
  const [explain, more] = [
    element("button", {class: "button"}),
    element("button", {class: "button"}, "Add more"),
  ]
  more.title = "Draw as many realisations again."
  const notes = element("div", {class: "form inline"}, field("note", "remark", remark))
  const line = [
    field("note", "agreement", sentence),
    field("button", "explain", explain),
    field("button", "more", more),
  ]
  host.el.append(notes, element("div", {class: "form inline"}, ...line))
  let open = false

  /** @param {Content} content */
  function show(content) {
    setText(remark, `${content.remark} ${open ? content.details : ""}`.trim())
    notes.hidden = !remark.textContent
    setText(sentence, content.sentence)
    sentence.className = `note ${content.tone}`
    setText(explain, open ? "Hide details" : "Details")
    explain.disabled = !content.details
    explain.onclick = () => {
      open = !open
      show(content)
    }
    more.disabled = !content.more
    line[2].hidden = content.more === null
  }

  more.onclick = () => host.send({id: "more"})
  host.watch(show)
}
