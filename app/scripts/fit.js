// One block of the fit page. Every part of the content is optional:
// {welcome, title, about, sheet, grid, naming, outliers, leftOut, table, notes, listing}; app/views/fit/ fills it.

import {element} from "levycore/dom.js"
import {drawGrid, drawNaming, drawOutliers} from "levycore/fit-grid.js"
import {drawLeftOut, drawSheet} from "levycore/fit-sheet.js"

const STEPS = [
  ["Bring outlines", "Drop the outlines of one object or several, at one time or many. Or try the sample."],
  ["Check them", "See each object at each time, correct or untick any, and compare groups."],
  ["Fit", "Get estimates with intervals, see where the model matches and where not, and explore it."],
]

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
  // The server gives a sheet as many columns as fit.
  const sizer = new ResizeObserver(() => root.clientWidth && host.send({width: root.clientWidth}, "width"))
  host.onRemove(() => sizer.disconnect())

  /** Redrawing keeps the folds, scrolling and focus of all that has a data-keep. */
  function replace(parts) {
    const kept = () => [...root.querySelectorAll("[data-keep]")]
    const before = new Map(kept().map((el) => [el.dataset.keep, {open: el.open, top: el.scrollTop, left: el.scrollLeft, focused: el.matches(":focus")}]))
    root.replaceChildren(...parts.filter(Boolean))
    for (const el of kept()) {
      const {open, top = 0, left = 0, focused} = before.get(el.dataset.keep) ?? {}
      if (open !== undefined) el.open = open
      el.scrollTo(left, top)
      if (focused) el.focus({preventScroll: true})
    }
  }

  host.watch(({welcome, title, about, sheet, grid, naming, outliers, leftOut, table: rows, notes, listing}) => {
    if (sheet) sizer.observe(root)
    const note = ({text, warning, good}) => element("p", {class: `note ${warning ? "warning" : good ? "good" : "muted"}`}, text)
    const folded = listing && element("details", {"data-keep": "listing"}, element("summary", {}, listing.title), table(listing))
    const remarks = notes && element("div", {class: "fit-notes"}, leftOut ? drawLeftOut(leftOut) : null, ...notes.map(note), folded)
    root.className = `fit-block${rows ? " tabled" : ""}`
    replace([
      welcome && element("div", {class: "fit-welcome"},
        element("h2", {}, "Fit a growth model to your own outlines"),
        element("ol", {}, ...STEPS.map(([name, text]) => element("li", {}, element("h3", {}, name), element("p", {}, text))))),
      title && element("header", {}, element("h2", {}, title), element("span", {}, about)),
      sheet && drawSheet(sheet),
      naming && drawNaming(naming, host.send),
      grid && drawGrid(grid, host.send),
      outliers && drawOutliers(outliers, host.send),
      rows && table(rows, (row) => host.send({row})),
      remarks,
    ])
  })
}
