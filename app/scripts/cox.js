// Cox points over their intensity in the (θ, s) plane, uncovered as the clock runs.

import {Surface} from "levycore/canvas.js"
import {clock} from "levycore/clock.js"
import {element, formatNumber, roundStep, setText} from "levycore/dom.js"
import {theme} from "levycore/theme.js"

const ANGLES = ["−π", "−π/2", "θ = 0", "π/2", "π"]
// A point is drawn larger for this share of the run after it falls.
const FLASH = 0.04
const SHADE_RULE = {room: 0.1, step: 0.6, least: 0.25}

function shaded({shades, columns}) {
  const rows = shades.length / columns
  const image = new ImageData(columns, rows)
  const colour = theme().simulated.match(/\w\w/g).map((hex) => parseInt(hex, 16))
  for (let i = 0; i < shades.length; i++) {
    const flipped = (rows - 1 - Math.floor(i / columns)) * columns + i % columns
    image.data.set(colour, 4 * flipped)
    image.data[4 * flipped + 3] = 0.9 * shades[i]
  }
  const canvas = element("canvas", {width: columns, height: rows})
  canvas.getContext("2d").putImageData(image, 0, 0)
  return canvas
}

function drawAxes(context, box, end) {
  const {muted, line, font, scale} = theme()
  Object.assign(context, {font, fillStyle: muted, strokeStyle: line, textAlign: "center", textBaseline: "top"})
  context.strokeRect(box.left, box.top, box.width, box.height)
  ANGLES.forEach((label, i) => context.fillText(label, box.left + box.width * i / 4, box.top + box.height + 4))
  Object.assign(context, {textAlign: "right", textBaseline: "middle"})
  const step = roundStep(end / 3)
  for (let i = 0; i * step <= end; i++) {
    context.fillText(formatNumber(i * step), box.left - 5, box.top + box.height * (1 - i * step / end))
  }
  context.save()
  context.translate(8 * scale, box.top + box.height / 2)
  context.rotate(-Math.PI / 2)
  context.textAlign = "center"
  context.fillText("Time", 0, 0)
  context.restore()
}

export function mount(host) {
  const plane = element("div", {class: "cox-plane", role: "img", "aria-label": "Points over their intensity, by angle and time"})
  const [count, range] = [element("span", {class: "cox-count"}), element("span")]
  host.el.append(element(
    "div", {class: "cox"}, plane,
    element(
      "div", {class: "legend"},
      element("span", {class: "key"}, element("span", {class: "swatch cox-shades"}), range),
      element("span", {class: "key"}, element("span", {class: "swatch cox-dot"}), count),
    ),
  ))
  let content = null
  let picture = null

  const shades = host.scale(() => surface.repaint())
  const surface = new Surface(plane, (context, width, height) => {
    if (!content) return
    const {ink, scale} = theme()
    const {theta, s, end} = content
    const box = {left: 46 * scale, top: 8 * scale, width: width - 46 * scale - 14, height: height - 26 * scale}
    const up = (time) => box.top + box.height * (1 - time / end)
    setText(range, `Intensity R, 0 to ${formatNumber(shades.goal[1], 2)}`)
    const past = Math.min(clock.time / end, 1)
    drawAxes(context, box, end)
    if (past > 0) {
      const rows = picture.height * past
      context.globalAlpha = Math.min(content.top / shades.span[1], 1)
      context.drawImage(picture, 0, picture.height - rows, picture.width, rows, box.left, up(past * end), box.width, box.height * past)
      context.globalAlpha = 1
    }
    context.fillStyle = ink
    const size = scale * (s.length > 1500 ? 0.85 : 1.2)
    let shown = 0
    for (; shown < s.length && s[shown] <= clock.time; shown++) {
      const fresh = past < 1 ? Math.max(1 - (clock.time - s[shown]) / (FLASH * end), 0) : 0
      const radius = size * (1 + 1.6 * fresh)
      const x = box.left + box.width * (theta[shown] / (2 * Math.PI) + 0.5)
      context.beginPath()
      context.arc(x, up(s[shown]), radius, 0, 2 * Math.PI)
      context.fill()
    }
    context.globalAlpha = 0.5
    if (past < 1) context.fillRect(box.left, up(clock.time), box.width, 1)
    plane.dataset.shown = shown
  })

  host.watch((given) => {
    content = given
    picture = shaded(content)
    const thinned = content.kept < 1 ? `, thinned to ${formatNumber(100 * content.kept)}%` : ""
    setText(count, `${content.s.length.toLocaleString("en")} points${thinned}`)
    shades.show("cox intensity", [0, content.top], SHADE_RULE)
    surface.repaint()
  })
  host.onRemove(clock.follow(() => surface.paintNow()))
  host.onRemove(() => surface.remove())
}
