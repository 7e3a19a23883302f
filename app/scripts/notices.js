// What the server sends besides the page's state: short messages and files.

import {element} from "levycore/dom.js"
import {icon} from "levycore/icons.js"

const PLAIN_MS = 3500
const MOST = 3

/** Warnings and errors stay until they are closed. */
export function notify(text, tone = "plain") {
  const list = document.getElementById("notices")
  const close = element("button", {class: "round", "aria-label": "Close", onclick: () => notice.remove()}, icon("close"))
  const notice = element("div", {class: `notice ${tone}`}, element("span", {}, text), close)
  list.replaceChildren(...[...list.children].filter((other) => other.textContent !== text).slice(1 - MOST), notice)
  if (tone === "plain") setTimeout(() => notice.remove(), PLAIN_MS)
}

export function download(name, data) {
  const href = URL.createObjectURL(data instanceof Blob ? data : new Blob([data]))
  element("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
