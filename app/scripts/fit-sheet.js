// The captions that lie over a sheet of outlines, and the small parts of the check step.
// app/views/fit/sheet.py and pictures.py fill them.

import {element} from "levycore/dom.js"
import {icon} from "levycore/icons.js"

/** @typedef {(body: unknown) => void} Send */
/** @typedef {{text: string, name: string, strong?: boolean}} Caption */
/** @typedef {{first: number, size: number, total: number}} Pages */

/**
 * A tick box that shows what the server holds, which may refuse a change.
 * @param {string} name
 * @param {boolean | undefined} checked
 * @param {() => void} toggle
 * @param {string | null} label
 */
export function tick(name, checked, toggle, label = null) {
  /** @param {Event} event */
  const onclick = (event) => {
    event.preventDefault()
    toggle()
  }
  return element("input", {type: "checkbox", checked, "data-keep": name, "aria-label": label, onclick})
}

/**
 * @param {{captions: Caption[], columns: number, height: number}} sheet a cell is 1 wide
 */
export function drawSheet({captions, columns, height}) {
  const cells = captions.map(({text, name, strong}) => {
    const caption = element("span", {title: text}, text)
    return element(
      "figure",
      {class: strong ? "observed" : null, style: `aspect-ratio: 1 / ${height}`},
      element("div", {role: "img", "aria-label": name}),
      element("figcaption", {class: "help"}, caption),
    )
  })
  const style = `grid-template-columns: repeat(${columns}, minmax(0, 1fr))`
  return element("div", {class: "fit-sheet", style}, ...cells)
}

/**
 * @param {Pages} pages
 * @param {Send} send
 */
export function pager({first, size, total}, send) {
  /** @type {(name: "left" | "right", label: string, to: number) => HTMLElement} */
  const step = (name, label, to) => {
    const onclick = () => send({first: to})
    const disabled = to < 0 || to >= total
    return element(
      "button",
      {class: "round", "data-keep": name, "aria-label": label, disabled, onclick},
      icon(name),
    )
  }
  return element(
    "div",
    {class: "fit-pager help"},
    step("left", "Earlier objects", first - size),
    `Objects ${first + 1} to ${Math.min(first + size, total)} of ${total}`,
    step("right", "Later objects", first + size),
  )
}

/** @param {{count: number, reasons: [reason: string, names: string][]}} leftOut */
export function drawLeftOut({count, reasons}) {
  const title = `${count.toLocaleString("en")} ${count > 1 ? "items were" : "item was"} left out`
  return element(
    "details",
    {class: "fit-left-out", "data-keep": "left-out", open: true},
    element("summary", {}, title),
    ...reasons.map(([reason, names]) => element("p", {}, `${reason}: `, element("span", {}, names))),
  )
}
