// The Export menu: a row for each thing that can be saved, and a button for each of its formats.

import {clock} from "levycore/clock.js"
import {element, formatNumber} from "levycore/dom.js"
import {download, notify} from "levycore/notices.js"
import {find, screenshot} from "levycore/screenshot.js"
import {whenAnswered} from "levycore/wire.js"

async function savePicture({name, place, part, title, details, moves}) {
  const root = find(document.querySelector(place), part)
  const time = moves ? ` · t = ${formatNumber(clock.time, 4)}` : ""
  const picture = root?.getClientRects().length && await screenshot(root, title, details + time).catch(() => null)
  if (picture) download(name, picture)
  else notify("There is no picture to save.", "warning")
}

export function mount(host) {
  const rows = new Map()
  let pressed = null
  let listed = ""

  function addRow([item, title, help, endings]) {
    const times = item === "panels" ? element("input", {type: "text", "aria-label": "Times of the panels", placeholder: "the usual, or 20 45 80"}) : null
    const buttons = endings.map((ending) => {
      const format = ending === "py" ? "Python" : ending.toUpperCase()
      const onclick = (event) => {
        pressed = event.currentTarget
        whenAnswered().then(() => host.send({item, ending, times: times?.value ?? ""}))
      }
      return element("button", {class: "button", "aria-label": `${title} as ${format}`, onclick}, format)
    })
    const note = element("p", {class: "help"}, help, times)
    const bar = element("progress", {max: 1, "aria-label": `Preparing: ${title}`})
    const cancel = element("button", {class: "button", onclick: () => host.send({})}, "Cancel")
    const about = element("div", {}, element("h3", {}, title), note, bar)
    host.el.append(element("div", {class: `export export-${item}`}, about, ...buttons, cancel))
    rows.set(item, {buttons, note, bar, cancel})
  }

  host.model.on("msg:custom", savePicture)
  host.onRemove(() => host.model.off("msg:custom", savePicture))
  host.watch(({items, busy, share}) => {
    if (listed !== (listed = JSON.stringify(items))) {
      rows.clear()
      host.el.replaceChildren()
      items.forEach(addRow)
    }
    for (const [item, {buttons, note, bar, cancel}] of rows) {
      const working = item === busy
      const focused = [cancel, ...buttons].some((button) => button.matches(":focus"))
      const turned = cancel.hidden === working
      for (const part of [note, ...buttons]) part.hidden = working
      for (const part of [bar, cancel]) part.hidden = !working
      // A second file would cancel the first.
      for (const button of buttons) button.disabled = busy != null
      if (focused && turned) (working ? cancel : pressed).focus()
      if (share == null) bar.removeAttribute("value")
      else bar.value = share
    }
  })
}
