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

function drawAxes(context, box, start, end) {
  const {muted, line, font, scale} = theme()
  Object.assign(context, {font, fillStyle: muted, strokeStyle: line, textAlign: "center", textBaseline: "top"})
  context.strokeRect(box.left, box.top, box.width, box.height)
  ANGLES.forEach((label, i) => context.fillText(label, box.left + box.width * i / 4, box.top + box.height + 4))
  Object.assign(context, {textAlign: "right", textBaseline: "middle"})
  const step = roundStep((end - start) / 3)
  for (let i = Math.ceil(start / step); i * step <= end; i++) {
    context.fillText(formatNumber(i * step, 6), box.left - 5, box.top + box.height * (end - i * step) / (end - start))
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
  let sheet = null

  const shades = host.scale(() => surface.repaint())
  const surface = new Surface(plane, (context, width, height) => {
    if (!content) return
    const {ink, scale} = theme()
    const {theta, s, start, end} = content
    const box = {left: 46 * scale, top: 8 * scale, width: width - 46 * scale - 14, height: height - 26 * scale}
    const up = (time) => box.top + box.height * (end - time) / (end - start)
    setText(range, `Intensity R, 0 to ${formatNumber(shades.goal[1], 2)}`)
    const past = Math.min((clock.time - start) / (end - start), 1)
    drawAxes(context, box, start, end)
    const size = scale * (s.length > 1500 ? 0.85 : 1.2)
    const dots = (context, from, to, radius) => {
      context.fillStyle = ink
      for (let i = from; i < to; i++) {
        context.beginPath()
        context.arc(box.left + box.width * (theta[i] / (2 * Math.PI) + 0.5), up(s[i]), radius(s[i]), 0, 2 * Math.PI)
        context.fill()
      }
    }
    // The thousands of points are drawn once, and uncovered.
    const {a: sharpness} = context.getTransform()
    const name = JSON.stringify([width, height, sharpness, shades.span, theme()])
    if (sheet?.name !== name) {
      sheet = {name, canvas: element("canvas", {width: Math.round(width * sharpness), height: Math.round(height * sharpness)})}
      const own = sheet.canvas.getContext("2d")
      own.scale(sheet.canvas.width / width, sheet.canvas.height / height)
      own.globalAlpha = Math.min(content.top / shades.span[1], 1)
      own.drawImage(picture, box.left, box.top, box.width, box.height)
      own.globalAlpha = 1
      dots(own, 0, s.length, () => size)
    }
    context.save()
    context.beginPath()
    context.rect(0, past < 1 ? Math.round(up(clock.time)) : 0, width, past > 0 ? height : 0)
    context.clip()
    context.drawImage(sheet.canvas, 0, 0, width, height)
    context.restore()
    const fallenBy = (time) => s.findLastIndex((at) => at <= time) + 1
    const shown = fallenBy(clock.time)
    const flash = FLASH * (end - start)
    dots(context, past < 1 ? fallenBy(clock.time - flash) : shown, shown, (at) => size * (2.6 - 1.6 * (clock.time - at) / flash))
    context.globalAlpha = 0.5
    if (past < 1) context.fillRect(box.left, up(clock.time), box.width, 1)
    plane.dataset.shown = shown
  })

  host.watch((given) => {
    content = given
    picture = shaded(content)
    sheet = null
    const thinned = content.kept < 1 ? `, thinned to ${formatNumber(100 * content.kept)}%` : ""
    setText(count, `${content.s.length.toLocaleString("en")} points${thinned}`)
    shades.show("cox intensity", [0, content.top], SHADE_RULE)
    surface.repaint()
  })
  host.onRemove(clock.follow(() => surface.paintNow()))
  host.onRemove(() => surface.remove())
}
