// The captions and ticks that lie over a sheet of outlines, and the key beneath it.
// app/views/fit/sheet.py and pictures.py fill them.

import {element, formatNumber} from "levycore/dom.js"
import {icon} from "levycore/icons.js"

/** @typedef {(body: unknown) => void} Send */
/** @typedef {{text: string, name: string, warning?: string, strong?: boolean, place?: number, used?: boolean}} Caption */
/** @typedef {{first: number, size: number, total: number}} Pages */

/**
 * A tick box that shows what the server holds, which may refuse a change.
 * @param {string} name
 * @param {boolean | undefined} checked
 * @param {() => void} toggle
 * @param {string | null} label
 */
function tick(name, checked, toggle, label = null) {
  /** @param {Event} event */
  const onclick = (event) => {
    event.preventDefault()
    toggle()
  }
  return element("input", {type: "checkbox", checked, "data-keep": name, "aria-label": label, onclick})
}

/**
 * @param {{captions: Caption[], columns: number, height: number}} sheet a cell is 1 wide
 * @param {Send} send
 */
export function drawSheet({captions, columns, height}, send) {
  const cells = captions.map(({text, name, warning, strong, place, used}) => {
    const words = element("span", {title: text}, text)
    const toggle = () => send({toggle: "object", place})
    const caption =
      place === undefined ? words : element("label", {}, tick(`object-${place}`, used, toggle), words)
    return element(
      "figure",
      {class: strong ? "observed" : null, style: `aspect-ratio: 1 / ${height}`},
      element("div", {role: "img", "aria-label": name}),
      element("figcaption", {class: "help"}, caption),
      warning ? element("strong", {class: "help"}, warning) : null,
    )
  })
  const style = `grid-template-columns: repeat(${columns}, minmax(0, 1fr))`
  return element("div", {class: "fit-sheet", style}, ...cells)
}

/**
 * @param {Pages} pages
 * @param {Send} send
 */
function pager({first, size, total}, send) {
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

/**
 * @param {{times: [text: string, colour: string, used: boolean][], pages: Pages, down: boolean, ruler: number}} ticks
 * @param {Send} send
 */
export function drawTicks({times, pages, down, ruler}, send) {
  const keys = times.map(([text, colour, used], place) => {
    const box = tick(`time-${place}`, used, () => send({toggle: "time", place}), `Time ${text}`)
    return element("label", {style: `--shade: ${colour}`}, box, text)
  })
  const group = {class: "fit-key help", role: "group", "aria-label": "Times", "data-keep": "key"}
  const what = [pages.total > 1 && "an object", times.length > 1 && "a time"].filter(Boolean).join(" or ")
  const hint = `${what && `Untick ${what} to leave it out. `}The dashes are at radius ${formatNumber(ruler)}.`
  const turn = tick("down", down, () => send({down: !down}))
  return element(
    "div",
    {class: "fit-ticks"},
    pages.total > pages.size ? pager(pages, send) : null,
    times.length > 1 ? element("div", group, element("b", {}, "Time"), ...keys) : null,
    element(
      "div",
      {class: "fit-foot help"},
      element("span", {}, hint),
      element("label", {}, turn, "y points down, as in an image"),
    ),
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
