// The outlines on the fit page, coloured by time, with the controls that leave some out.
// app/fitting/pictures.py fills them.

import {Surface} from "levycore/canvas.js"
import {element} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {drawGrid, drawNegative, drawOutline, fitFrame, largest} from "levycore/shape.js"
import {theme} from "levycore/theme.js"

// Viridis, less the end that would be lost against each theme's paper.
const RAMPS = {
  light: ["#7ad151", "#22a884", "#2a788e", "#414487", "#440154"],
  dark: ["#fde725", "#a0da39", "#4ac16d", "#1fa187", "#2e6f9e"],
}

export function ramp(shade, name = document.documentElement.dataset.theme) {
  const stops = RAMPS[name]
  const place = shade * (stops.length - 1)
  const i = Math.min(Math.floor(place), stops.length - 2)
  const mixed = (at) => {
    const [from, to] = [stops[i], stops[i + 1]].map((colour) => parseInt(colour.slice(at, at + 2), 16))
    return Math.round(from + (to - from) * (place - i)).toString(16).padStart(2, "0")
  }
  return `#${[1, 3, 5].map(mixed).join("")}`
}

function paint(context, width, height, {rings, shades, traced, colour}, {reach, gridded, timed, down}) {
  const frame = fitFrame(width, height, reach, 4)
  const colours = theme()
  if (gridded) drawGrid(context, frame)
  if (down) context.transform(1, 0, 0, -1, 0, height)
  context.beginPath()
  for (const points of traced) {
    for (let i = 0; i < points.length; i += 2) {
      context[i ? "lineTo" : "moveTo"](frame.x + points[i] * frame.unit, frame.y - points[i + 1] * frame.unit)
    }
    context.closePath()
  }
  Object.assign(context, {lineWidth: 0.6, strokeStyle: colours.muted})
  context.stroke()
  rings.forEach((row, i) => {
    // Fills laid over each other would drift from the colours of the key.
    const style = timed ? {colour: ramp(shades[i])} : {colour: colours[colour], fill: 0.12}
    drawOutline(context, frame, row, {...style, width: gridded ? 1.6 : 1.2})
    drawNegative(context, frame, row)
  })
}

/** A tick box that shows what the server holds, which may refuse a change. */
function tick(name, checked, send, label = null) {
  return element("input", {type: "checkbox", checked, "data-keep": name, "aria-label": label, onclick(event) {
    event.preventDefault()
    send()
  }})
}

function pager({first, size, total}, send) {
  const step = (name, label, to) => element("button",
    {class: "round", "data-keep": name, "aria-label": label, disabled: to < 0 || to >= total, onclick: () => send({first: to})}, icon(name))
  return total <= size ? null : element("div", {class: "fit-pager help"},
    step("left", "Earlier objects", first - size),
    `Objects ${first + 1} to ${Math.min(first + size, total)} of ${total}`,
    step("right", "Later objects", first + size))
}

/** The element for `pictures`. Each canvas made is added to `surfaces`. */
export function drawPictures({objects, pages, compared, times, down}, large, send, surfaces) {
  const timed = times.length > 1
  const choosing = pages.total > 1

  function tiles(list, gridded) {
    const reach = Math.max(...list.flatMap(({rings}) => rings.map(largest)))
    return element("div", {class: "fit-tiles", "data-count": list.length}, ...list.map((tile) => {
      const {label, place, used, name, warning, observed} = tile
      const picture = element("div", {role: "img", "aria-label": label || "Outlines", title: name})
      surfaces.push(new Surface(picture, (...size) => paint(...size, tile, {reach, gridded, timed, down})))
      const caption = choosing && place !== undefined
        ? element("label", {title: "Untick to leave it out"}, tick(`object-${place}`, used, () => send({toggle: "object", place})), label)
        : label
      return element("figure", {class: used === false ? "out" : observed ? "observed" : null}, picture,
        element("figcaption", {class: "help"}, caption, warning ? element("strong", {}, warning) : null))
    }))
  }

  const key = ([text, shade, used], place) => element("label",
    {style: `--shade: light-dark(${ramp(shade, "light")}, ${ramp(shade, "dark")})`},
    tick(`time-${place}`, used, () => send({toggle: "time", place}), `Time ${text}`), text)
  const keys = timed ? element("div", {class: "fit-key help", role: "group", "aria-label": "Times", "data-keep": "key"},
    element("b", {}, "Time"), ...times.map(key)) : null
  const what = [choosing && !compared && "an object", timed && "a time"].filter(Boolean).join(" or ")
  const foot = element("div", {class: "fit-foot help"},
    element("span", {}, what && `Untick ${what} to leave it out.`),
    element("label", {}, tick("down", down, () => send({down: !down})), "y points down, as in an image"))
  const each = () => [tiles(objects, large && !choosing), pager(pages, send)]
  const fold = () => element("details", {"data-keep": "objects"}, element("summary", {}, "Leave out objects"), ...each())
  const parts = compared ? [tiles(compared, false), keys, foot, choosing ? fold() : null] : [...each(), keys, foot]
  return element("div", {class: `fit-pictures${choosing || compared ? "" : " single"}`}, ...parts)
}
