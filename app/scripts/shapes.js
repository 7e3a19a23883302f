// A grid of small outlines on one scale, each a button that sends {cell: index}.
//
// content: {columns, scale, colour?, cells: [{label, spoken, chosen, radius?, rings?, reason?}], across?, down?}.
// radius holds `rings` rows, the last of them the present one. across and down are {title, labels}.
// A solid's cell also has a surface, on the content's mesh.

import {Surface} from "levycore/canvas.js"
import {element, formatNumber, setText} from "levycore/dom.js"
import {webgl} from "levycore/lit-surface.js"
import {drawNegative, drawOutline, fitFrame, largest} from "levycore/shape.js"
import {drawSmallSolid} from "levycore/solid.js"
import {theme} from "levycore/theme.js"

// A shape this many times the usual size is shrunk by itself, and says so.
const OUTSIZE = 1.8
const RULE = {room: 0.06, step: 0.25, least: 0.5, bounds: [0, Infinity]}

const sizeOf = ({radius, surface}) => largest(surface ?? radius)
const sameValues = (a, b) => a?.length === b?.length && (!a || a.every((value, i) => value === b[i]))

export function mount(host) {
  const grid = element("div", {class: "shapes", role: "group", "aria-label": "Shapes"})
  const [top, side] = ["across", "down"].map((name) => element("div", {class: `shapes-${name}`}))
  host.el.append(element("div", {class: "shapes-frame"}, top, side, grid))
  const tiles = []
  let cells = []
  let mesh = null
  let ink = "simulated"
  const shared = host.scale(() => tiles.forEach(({surface}) => surface.repaint()))

  function paint(context, width, height, {radius, rings, surface}) {
    if (!radius) return
    const {[ink]: colour, muted, font, scale} = theme()
    const [reach, size] = [shared.span[1], sizeOf({radius, surface})]
    const own = size > shared.goal[1] ? size : reach
    const frame = fitFrame(width, height, own, 3)
    const count = radius.length / rings
    const isSolid = surface && drawSmallSolid(context, frame, mesh, surface)
    for (let i = 0; i < rings && !isSolid; i++) {
      const row = radius.subarray(i * count, (i + 1) * count)
      const last = i === rings - 1
      drawOutline(context, frame, row, {colour, width: last ? 1.3 * scale : 0.7, fill: 0.09, alpha: last ? 1 : 0.4})
      if (last) drawNegative(context, frame, row)
    }
    if (size > 1.05 * shared.goal[1]) {
      Object.assign(context, {font, fillStyle: muted, textBaseline: "top"})
      context.fillText(`÷${formatNumber(own / reach, 2)}`, 3, 3)
    }
  }

  function tile(index) {
    const [picture, label] = ["shape-picture", "shape-label"].map((name) => element("span", {class: name}))
    const el = element("button", {class: "shape", onclick: () => host.send({cell: index})}, picture, label)
    const surface = new Surface(picture, (...place) => paint(...place, cells[index] ?? {}))
    return {el: grid.appendChild(el), label, surface}
  }

  function axis(el, given) {
    el.hidden = !given
    if (!given) return
    const mark = (i) => given.colours ? element("span", {class: "swatch", style: `color: ${given.colours[i]}`}) : null
    el.replaceChildren(
      element("b", {}, given.title),
      element("div", {}, ...given.labels.map((text, i) => element("span", {}, text, mark(i)))),
    )
  }

  function keep(count) {
    for (const {el, surface} of tiles.splice(count)) {
      surface.remove()
      el.remove()
    }
  }

  host.watch((content) => {
    const before = cells
    mesh = content.mesh
    ink = content.colour ?? "simulated"
    // Bokeh's own typed arrays cannot be cut with subarray.
    cells = content.cells.map((cell) => ({...cell, radius: cell.radius && new Float32Array(cell.radius)}))
    const sizes = cells.filter((cell) => cell.radius).map(sizeOf).sort((a, b) => a - b)
    const usual = sizes[sizes.length >> 1] || sizes.at(-1)
    const reach = sizes.findLast((size) => size <= OUTSIZE * usual) || usual || 1
    const partial = cells.some((cell) => !cell.radius && !cell.reason)
    if (sizes.length) shared.show(content.scale, [0, reach], RULE, partial)
    grid.style.setProperty("--columns", content.columns)
    axis(top, content.across)
    axis(side, content.down)
    keep(cells.length)
    cells.forEach((cell, i) => {
      const {el, label, surface} = tiles[i] ??= tile(i)
      setText(label, cell.label)
      el.title = cell.reason ? `${cell.spoken}: ${cell.reason}` : cell.spoken
      el.disabled = Boolean(cell.reason)
      el.dataset.state = cell.radius ? "drawn" : cell.reason ? "refused" : "waiting"
      el.setAttribute("aria-label", el.title)
      el.setAttribute("aria-pressed", cell.chosen)
      if (!sameValues(before[i]?.radius, cell.radius)) surface.repaint()
    })
  })
  host.onRemove(webgl.watch(() => tiles.forEach(({surface}) => surface.repaint())))
  host.onRemove(() => keep(0))
}
