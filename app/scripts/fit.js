// One block of the fit page. Every part of the content is optional:
// {step, welcome, title, about, tiles, large, table, notes, listing}; app/fitting/content.py fills it.

import {Surface} from "levycore/canvas.js"
import {element} from "levycore/dom.js"
import {drawGrid, drawNegative, drawOutline, fitFrame, largest} from "levycore/shape.js"
import {theme} from "levycore/theme.js"

const STEPS = [
  ["Bring outlines", "Drop the outlines of one object or several, at one time or many. Or try the sample."],
  ["Check them", "See the radii that were measured, and what was assumed about times and centres."],
  ["Fit", "Get estimates with intervals, see where the model matches and where not, and explore it."],
]

function paint(context, width, height, {rings, traced, colour}, reach, gridded) {
  const frame = fitFrame(width, height, reach, 4)
  const colours = theme()
  if (gridded) drawGrid(context, frame)
  context.beginPath()
  for (const points of traced) {
    for (let i = 0; i < points.length; i += 2) {
      context[i ? "lineTo" : "moveTo"](frame.x + points[i] * frame.unit, frame.y - points[i + 1] * frame.unit)
    }
    context.closePath()
  }
  Object.assign(context, {lineWidth: 0.8, strokeStyle: colours.muted})
  context.stroke()
  rings.forEach((row, i) => {
    const age = (i + 1) / rings.length
    drawOutline(context, frame, row, {colour: colours[colour], width: 1.2, fill: 0.25 / (rings.length + 1), alpha: 0.45 + 0.55 * age})
    drawNegative(context, frame, row)
  })
}

/** A cell is text, or [words, a name in code]. With `chosen`, the first cell of a row is a button. */
function table({head, rows, chosen}, choose) {
  const first = (cell, i) => {
    if (chosen) return [element("button", {"aria-pressed": String(chosen[i]), onclick: () => choose(i)}, cell)]
    return typeof cell === "string" ? [cell] : [cell[0], element("code", {}, cell[1])]
  }
  return element("table", {},
    element("thead", {}, element("tr", {}, ...head.map((text) => element("th", {scope: "col"}, text)))),
    element("tbody", {}, ...rows.map(([cell, ...rest], i) => element("tr", {},
      element("th", {scope: "row"}, ...first(cell, i)), ...rest.map((text) => element("td", {}, text))))),
  )
}

export function mount(host) {
  const root = host.el.appendChild(element("section"))
  const surfaces = []
  const clear = () => surfaces.splice(0).forEach((surface) => surface.remove())
  host.onRemove(clear)

  function pictures(tiles, large) {
    const reach = Math.max(...tiles.flatMap(({rings}) => rings.map(largest)))
    return element("div", {class: "fit-tiles", "data-count": tiles.length}, ...tiles.map((tile) => {
      const picture = element("div", {role: "img", "aria-label": tile.label || "Outlines"})
      surfaces.push(new Surface(picture, (...place) => paint(...place, tile, reach, large && tiles.length === 1)))
      return element("figure", {}, picture, element("figcaption", {class: "help"}, tile.label))
    }))
  }

  host.watch(({step, welcome, title, about, tiles, large, table: rows, notes, listing}) => {
    clear()
    const note = ({text, warning, good}) => element("p", {class: `note ${warning ? "warning" : good ? "good" : "muted"}`}, text)
    const folded = listing && element("details", {}, element("summary", {}, listing.title), table(listing))
    const remarks = notes && element("div", {class: "fit-notes"}, ...notes.map(note), folded)
    const parts = [
      step && element("h3", {}, step),
      welcome && element("div", {class: "fit-welcome"},
        element("h2", {}, "Fit a growth model to your own outlines"),
        element("ol", {}, ...STEPS.map(([name, text]) => element("li", {}, element("h3", {}, name), element("p", {}, text))))),
      title && element("header", {}, element("h2", {}, title), element("span", {}, about)),
      tiles && pictures(tiles, large),
      rows && table(rows, (row) => host.send({row})),
      remarks,
    ]
    root.className = `fit-block${large ? " large" : ""}${rows ? " tabled" : ""}`
    root.replaceChildren(...parts.filter(Boolean))
  })
}
