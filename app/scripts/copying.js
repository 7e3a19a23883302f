// A box of text to hand on, with a button that copies it.

import {element} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {notify} from "levycore/notices.js"
import {whenAnswered} from "levycore/wire.js"

const LOCAL = /^(localhost|127\.[\d.]+|\[::1\])$/

/** Whether this page's address means nothing on another computer. */
export const isLocal = () => LOCAL.test(location.hostname)

/** The address of this dashboard that opens a link. @param {string} link */
export const addressOf = (link) => `${location.origin}${location.pathname}?s=${link}`

/** @param {string} what "Link", say. @param {string} label */
export function copyBox(what, label) {
  /** @type {HTMLInputElement} */
  const box = element("input", {type: "text", readonly: true, "aria-label": label})
  async function copy() {
    await whenAnswered()
    box.select()
    // The clipboard interface is absent on plain http, as on a classroom network.
    const copied = await navigator.clipboard?.writeText(box.value).then(
      () => true,
      () => false,
    )
    const done = copied || document.execCommand("copy")
    notify(done ? `${what} copied.` : "It is selected: press Ctrl+C.")
  }
  const name = `Copy ${what.toLowerCase()}`
  /** @type {HTMLButtonElement} */
  const button = element("button", {class: "button primary", onclick: copy}, icon("copy"), name)
  return {
    /** @type {HTMLElement} */
    el: element("div", {class: "row copy-box"}, box, button),
    /** @param {string} text @param {string} instead Stands in the box while there is no text. */
    show(text, instead = "") {
      box.value = text
      box.placeholder = instead
      button.disabled = !text
    },
  }
}
