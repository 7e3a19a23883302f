// Share › Embed: the choices of app/page/embed.py, and the iframe that they give.

import {addressOf, copyBox, isLocal} from "levycore/copying.js"
import {element} from "levycore/dom.js"
import {mount as form} from "levycore/form.js"

// A slide's size. The layout fills any other as well.
const SIZE = {width: 960, height: 560}

/** As HTML, in which the browser has quoted the title. @param {string} link @param {string} title */
function frameOf(link, title) {
  const attributes = {src: addressOf(link), title: title || "levycore", ...SIZE}
  return element("iframe", {...attributes, style: "border: 0; max-width: 100%"}).outerHTML
}

/** @param {Host<string>} host */
export function mount(host) {
  const code = copyBox("Code", "The iframe's HTML")
  const reach = isLocal() ? "This address works only on your own computer. " : ""
  form(host)
  host.el.append(
    code.el,
    element("p", {class: "help"}, `${reach}With no server, use Export › Interactive page.`),
  )
  host.watch((text) => {
    const {link, title} = JSON.parse(text)
    code.show(link ? frameOf(link, title) : "", link === null ? "Too large for a link" : "")
  })

  const [sheet, fold] = /** @type {[HTMLElement, HTMLDetailsElement]} */ (
    ["share", "embed"].map((id) => document.getElementById(id))
  )
  let wasOpen = false
  function tell() {
    const isOpen = fold.open && sheet.matches(":popover-open")
    if (isOpen !== wasOpen) host.send({id: "embed.open", value: isOpen})
    wasOpen = isOpen
  }
  for (const each of [sheet, fold]) each.addEventListener("toggle", tell)
  tell()
}
