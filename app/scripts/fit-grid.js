// The check step: objects by times, with the parts of a name to mark, and the groups' outliers.
// app/views/fit/grid.py, naming.py and groups.py fill them.

import {element} from "levycore/dom.js"
import {pager, tick} from "levycore/fit-sheet.js"

/** @typedef {(body: unknown) => void} Send */
/** @typedef {{place: number, name: string, group: string, colour: string, used: boolean, warning: string, cells: ([used: boolean, file: string, time: string] | null)[]}} GridRow */
/** @typedef {{rows: GridRow[], times: [text: string, colour: string, used: boolean, date: string][], timeUnit: string, angles: number[], radii: Float32Array, pages: import("levycore/fit-sheet.js").Pages, down: boolean, compact?: boolean}} Grid */

const SVG = "http://www.w3.org/2000/svg"
const ROLES = ["", "object", "group", "time"]

/**
 * @param {ArrayLike<number>} radii at most 1
 * @param {number[]} angles
 * @param {boolean} down
 */
function thumbnail(radii, angles, down) {
  const picture = document.createElementNS(SVG, "svg")
  const shape = picture.appendChild(document.createElementNS(SVG, "polygon"))
  const points = angles.flatMap((angle, i) => [
    radii[i] * Math.cos(angle),
    radii[i] * Math.sin(angle) * (down ? 1 : -1),
  ])
  picture.setAttribute("viewBox", "-1.05 -1.05 2.1 2.1")
  shape.setAttribute("points", points.map((value) => value.toFixed(3)).join(" "))
  return picture
}

/**
 * Text that shows what the server holds, which may refuse a change.
 * @param {"name" | "group" | "time" | "own time"} correct
 * @param {number} place
 * @param {string} value
 * @param {string} label
 * @param {Send} send
 */
function correctable(correct, place, value, label, send) {
  const input = element("input", {
    type: "text",
    value,
    "aria-label": label,
    "data-keep": `${correct}-of-${place}`,
  })
  input.placeholder = correct === "group" ? "none" : ""
  input.addEventListener("change", () => {
    const text = input.value
    input.value = value
    send({correct, place, text})
  })
  return input
}

/**
 * @param {Grid} grid
 * @param {Send} send
 */
export function drawGrid({rows, times, timeUnit, angles, radii, pages, down, compact}, send) {
  const heads = times.map(([text, colour, used, date], place) =>
    element(
      "th",
      {scope: "col", title: date || null, style: `--shade: ${colour}`},
      tick(`time-${place}`, used, () => send({toggle: "time", place}), `Time ${date || text}`),
      correctable("time", place, text, `Correct time ${text}`, send),
    ),
  )
  const lines = rows.map(({place, name, group, colour, used, warning, cells}, row) => {
    const pictures = cells.map((cell, frame) => {
      if (!cell) return element("td", {class: "gap", title: "Missing"}, "–")
      const at = place * times.length + frame
      const start = (row * times.length + frame) * angles.length
      const [text, shade, timeUsed] = times[frame]
      const button = {
        role: "checkbox",
        "aria-checked": String(cell[0]),
        "aria-label": `${name} at ${text}`,
        title: cell[1] || null,
        disabled: !(used && timeUsed),
        style: `--shade: ${shade}`,
        "data-keep": `outline-${at}`,
        onclick: () => send({toggle: "outline", place: at}),
      }
      const own = correctable("own time", at, cell[2], `Time of ${name} at ${text}`, send)
      return element(
        "td",
        {class: cell[2] === text ? null : "moved"},
        element(
          "button",
          button,
          thumbnail(
            angles.map((_, i) => radii[start + i]),
            angles,
            down,
          ),
        ),
        own,
      )
    })
    const head = element(
      "div",
      {style: colour ? `--shade: ${colour}` : null},
      tick(`object-${place}`, used, () => send({toggle: "object", place}), name),
      correctable("name", place, name, `Name of ${name}`, send),
      correctable("group", place, group, `Group of ${name}`, send),
    )
    const starts = row > 0 && rows[row - 1].group !== group
    const caution = warning ? element("small", {}, warning) : null
    return element(
      "tr",
      {class: starts ? "starts" : null},
      element("th", {scope: "row"}, head, caution),
      ...pictures,
    )
  })
  const words = ["Object", "Group"].map((word) => element("span", {}, word))
  const unit = element("small", {}, timeUnit ? `Time (${timeUnit})` : "Time")
  const corner = element("th", {scope: "col"}, unit, element("div", {}, ...words))
  const table = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, corner, ...heads)),
    element("tbody", {}, ...lines),
  )
  const turn = tick("down", down, () => send({down: !down}))
  return element(
    "div",
    {class: "fit-ticks"},
    element("div", {class: `fit-grid${compact ? " compact" : ""}`, "data-keep": "grid"}, table),
    pages.total > pages.size ? pager(pages, send) : null,
    element(
      "div",
      {class: "fit-foot help"},
      element(
        "span",
        {},
        "Click an outline to leave it out. Type over a name, a group, or the time of a column or an outline to correct it.",
      ),
      element("label", {}, turn, "y points down, as in an image"),
    ),
  )
}

/**
 * @param {{parts: string[], roles: string[], doubt: string, offers: string[]}} naming
 * @param {Send} send
 */
export function drawNaming({parts, roles: given, doubt, offers}, send) {
  const roles = [...given]
  const read = element("button", {class: "button primary", onclick: () => send({roles})}, "Read the names so")
  read.disabled = true
  const words = parts.map((text, place) => {
    if (place % 2 || !text) return element("span", {}, text)
    const word = place / 2
    const role = element("small", {}, roles[word])
    const button = element("button", {"data-role": roles[word]}, text, role)
    button.addEventListener("click", () => {
      roles[word] = ROLES[(ROLES.indexOf(roles[word]) + 1) % ROLES.length]
      role.textContent = button.dataset.role = roles[word]
      read.disabled = false
    })
    return button
  })
  const choices = offers.map((pattern) => {
    const text = pattern === "{object}" ? "Separate objects, with no times" : pattern
    return element("button", {class: "button", onclick: () => send({pattern})}, text)
  })
  const body = [
    element("p", {class: "help"}, "Click a part of this name until it says object, group or time."),
    element("div", {class: "fit-parts"}, element("div", {}, ...words), read),
    offers.length ? element("div", {class: "fit-parts help"}, "Or choose:", ...choices) : null,
  ]
  if (doubt) return element("div", {class: "fit-naming"}, element("p", {}, doubt), ...body)
  const summary = element("summary", {}, "Take objects, groups or times from the names")
  return element("details", {class: "fit-naming", "data-keep": "naming"}, summary, ...body)
}

/**
 * @param {{why: string, items: {text: string, toggle: string, place: number}[]}[]} outliers
 * @param {Send} send
 */
export function drawOutliers(outliers, send) {
  const reasons = outliers.map(({why, items}) => {
    const labels = items.map(({text, toggle, place}) => {
      const box = tick(`outlier-${toggle}-${place}`, true, () => send({toggle, place}))
      return element("label", {}, box, text)
    })
    return element("div", {class: "fit-key"}, ...labels, element("span", {}, why))
  })
  const lead = outliers.length
    ? "These stand out. They are in the tests until you untick them, and can be ticked again in the grid."
    : "No outline stands out from its group."
  return element("div", {class: "fit-ticks fit-outliers"}, element("p", {class: "help"}, lead), ...reasons)
}
