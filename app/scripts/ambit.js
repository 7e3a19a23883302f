// The Ambit set view. It follows the clock by itself; the server hears only of what is dragged.

import {Curve, drawCurve} from "levycore/ambit-curve.js"
import {edgeGrips, Handles, pointGrips} from "levycore/ambit-handles.js"
import {NoisePicture} from "levycore/ambit-noise.js"
import {drawInObject} from "levycore/ambit-object.js"
import {drawTimeAxis, fillSets, framing, outlineOf, Plane, strokeSets} from "levycore/ambit-plane.js"
import {clamp, nearestIndex, setAt, wrapped} from "levycore/ambit-sets.js"
import {checkPieces, overlapPieces, showPieces, sumPieces} from "levycore/ambit-words.js"
import {Surface} from "levycore/canvas.js"
import {clock} from "levycore/clock.js"
import {element, formatNumber} from "levycore/dom.js"
import {knotGrips} from "levycore/knots.js"
import {drawOutbursts} from "levycore/outburst-marks.js"
import {stage} from "levycore/stage.js"
import {theme, withAlpha} from "levycore/theme.js"
import {onIdle} from "levycore/wire.js"

const HINT = "Drag the point or the set's edges. Point at the curve for a second set."
const FIXED_HINT = "Point at the curve for a second set."
const FALLEN_BACK = "The set sticks out where the boundary has since fallen back."
// Fewer rows than this of a field or of jumps would show the cells more than the noise.
const FEWEST_ROWS = 24
const WORDS_MS = 100
const CLOSE_UP = 3.5
const FLAT = 0.2
const STRIP_RULE = {room: 0.1, step: 0.6, least: 0.1}

export function mount(host) {
  const picture = element("div", {class: "ambit-picture", role: "group", "aria-label": "The ambit set over the noise, by direction and time"})
  const [sum, overlap, check] = ["ambit-sum", "ambit-overlap", "ambit-check"].map((name) => element("p", {class: name}))
  const legend = element("div", {class: "legend"})
  const ghostName = element("span")
  const ghostKey = element("span", {class: "key ambit-ghost"}, element("span", {class: "swatch ghost"}), ghostName)
  host.el.append(element("div", {class: "ambit"}, sum, picture, overlap, check, legend))

  let content = null
  let noise = null
  let centre = 0
  const scales = Object.fromEntries(["span", "past", "height"].map((key) => [key, host.scale(() => surface.repaint())]))
  // What has been asked of the server and not yet answered: shown at once, so that a drag is smooth.
  let asked = {}
  let drag = null
  let pointedLag = null
  let touched = null
  let planes = null
  let legendShown = ""
  let wordsAt = 0
  const isResting = () => !clock.playing || clock.time >= clock.end
  let resting = isResting()

  /** The frame shown. A paused picture rests on a frame, so that its numbers are the simulation's. */
  function moment() {
    const {times} = content
    const frame = nearestIndex(times, clock.time)
    const time = clock.playing ? clock.time : times[frame]
    const phi = asked.phi ?? content.phi
    const pinned = "lag" in asked ? asked : content.second
    const other = pointedLag === null ? pinned : {lag: pointedLag, earlier: pinned?.earlier ?? 0}
    const first = setAt(content.sets, time, phi, asked.resize ? asked : null)
    const second = other && setAt(content.sets, time - other.earlier, phi + other.lag)
    const curve = content.covariance && new Curve(content.covariance, time)
    const exact = other === content.second && content.covariance?.pair?.[frame]
    const covariance = other && curve ? (typeof exact === "number" ? exact : curve.at(other.lag)) : null
    const rough = typeof exact !== "number" && curve && content.covariance.times.length < times.length
    return {frame, time, first, second, curve, covariance, rough}
  }

  function layOut(width, height, time) {
    const camera = {centre, span: scales.span.span[1], past: Math.min(scales.past.span[1], noise.end - noise.start)}
    const {scale} = theme()
    const labels = [formatNumber(noise.end, 4), ...scales.height.goal.map((end) => formatNumber(0.77 * end, 2))]
    const left = Math.max(54, 22 + 6.7 * Math.max(...labels.map((label) => label.length))) * scale
    const box = {left, width: width - left - 12 * scale}
    const strip = clamp(0.26 * height, 62 * scale, 170 * scale)
    const [top, gap, axis] = [10 * scale, 12 * scale, 34 * scale]
    const latest = Math.max(noise.start + camera.past, Math.min(time + 0.1 * camera.past, noise.end))
    const [from, to] = [latest - camera.past, latest + 0.07 * camera.past]
    const [low, high] = scales.height.span
    const room = 0.06 * (high - low)
    return {
      plane: new Plane({...box, top, height: height - top - gap - strip - axis}, {...camera, from, to}),
      strip: new Plane({...box, top: height - strip - axis, height: strip}, {...camera, from: low - room, to: high + room}),
    }
  }

  function paint(context, width, height) {
    if (!content) return
    const {frame, time, first, second, curve, covariance, rough} = moment()
    const {plane, strip} = planes = layOut(width, height, time)
    const {ghost} = content
    context.save()
    plane.clip(context)
    context.globalAlpha = 0.55
    noise.draw(context, plane, time)
    context.globalAlpha = 1
    drawInside(context, plane, first, second)
    drawPresent(context, plane, time)
    if (ghost && time <= ghost.sets.times.at(-1)) drawGhost(context, plane, setAt(ghost.sets, time, first.phi))
    strokeSets(context, plane, first, second)
    drawOutbursts(context, plane, content.outbursts.filter(([, s]) => s <= time))
    context.restore()
    drawTimeAxis(context, plane)
    drawCurve(context, strip, curve, first.phi, covariance === null ? null : [second.phi, covariance], ghost?.covariance && new Curve(ghost.covariance, time))

    const edges = content.resizable ? edgeGrips(plane, first, content.sets.terms.length > 1) : []
    // Labels for all would crowd a picture of several sets.
    const alone = !second && first.parts.length === 1
    drawSizes(context, plane, edges.filter(({name}) => alone ? !name.startsWith("left") : name === touched))
    const knots = content.resizable ? knotGrips(plane, first, content.knots) : []
    // A knot takes the place of a handle that it would cover.
    const free = edges.filter((edge) => knots.every(({x, y}) => Math.hypot(x - edge.x, y - edge.y) > 8))
    handles.show([...pointGrips(plane, first, second, content.times), ...knots, ...free], plane)
    for (const grip of picture.querySelectorAll(".grip")) grip.inert = !!content.fixed
    // New words lay the page out again, and nobody can read them on every frame.
    if (clock.playing && clock.time < clock.end && performance.now() - wordsAt < WORDS_MS) return
    wordsAt = performance.now()
    showPieces(sum, sumPieces(content.words, content.sum, frame))
    showPieces(overlap, content.remark ? [[content.remark, "remark"]] : second ? overlapPieces(first, second, covariance, rough ? "covariance about" : "covariance") : [[content.fixed ? FIXED_HINT : HINT, "remark"]])
    showPieces(check, second?.time > first.start ? checkPieces(first, second, content.unit) : [])
    showLegend(noise.kind(plane), first, second)
  }

  /** The noise that counts, at full strength on the sets' tint. */
  function drawInside(context, plane, first, second) {
    const both = outlineOf(plane, first)
    if (second) both.addPath(outlineOf(plane, second))
    const field = noise.kind(plane) === "field"
    if (!field) fillSets(context, plane, first, second)
    context.save()
    context.clip(both)
    context.globalAlpha = field ? 0.55 : 1
    noise.draw(context, plane, first.time)
    context.restore()
    if (field) fillSets(context, plane, first, second)
  }

  function drawGhost(context, plane, set) {
    const {muted, scale} = theme()
    Object.assign(context, {strokeStyle: withAlpha(muted, 0.45), lineWidth: 4 * scale, lineJoin: "round"})
    context.stroke(outlineOf(plane, set, true))
  }

  function drawPresent(context, plane, time) {
    const {simulated, muted, font, scale} = theme()
    const y = plane.y(time)
    context.fillStyle = withAlpha(simulated, 0.9)
    context.fillRect(plane.left, y - 0.75 * scale, plane.width, 1.5 * scale)
    if (y - plane.top < 18 * scale) return
    Object.assign(context, {font, fillStyle: muted, textAlign: "left", textBaseline: "bottom"})
    context.fillText(`Now, t = ${formatNumber(time, 4)}`, plane.left + 6, y - 3)
  }

  /** Θ and T beside their handles. */
  function drawSizes(context, plane, edges) {
    const {ink, paper, font, scale} = theme()
    Object.assign(context, {font, fillStyle: ink, strokeStyle: withAlpha(paper, 0.85), lineWidth: 4, lineJoin: "round", textBaseline: "middle"})
    for (const {name, kind, x, y, text} of edges) {
      if (x < plane.left - 2 || x > plane.right + 2 || y > plane.bottom + 2) continue
      const leftwards = name.startsWith("left") ? x > plane.left + 75 * scale : x > plane.right - 75 * scale
      const cramped = kind === "side" ? leftwards : y > plane.bottom - 22 * scale
      const away = (cramped ? -1 : 1) * scale
      context.textAlign = kind === "bottom" ? "center" : cramped ? "right" : "left"
      const place = kind === "side" ? [x + 9 * away, y] : [x, y + 14 * away]
      context.strokeText(text, ...place)
      context.fillText(text, ...place)
    }
  }

  function showLegend(kind, first, second) {
    const weighted = first.parts.some((part) => !part.flat || part.weight(0, 0) < 0)
    const jumps = content.words.centred ? "Jumps of noise (their mean is taken off)" : "Jumps of noise, by size"
    const keys = [
      ...!content.random ? [] : {
        points: [["simulated spot", "Points of noise"]],
        jumps: [["simulated spot", jumps]],
        field: [["simulated cell", "Noise above its mean"], ["negative cell", "below"]],
      }[kind],
      ...kind !== "field" && content.noise.marks.dents ? [["negative spot", "Dents"]] : [],
      ...content.outbursts.length ? [["simulated spot placed", "Your outbursts"]] : [],
      ...content.noise.beneath ? [["simulated cell", "The rest"]] : [],
      second ? ["theory band", weighted ? "Shared, by weight × weight" : "Shared"] : ["accent band", weighted ? "Ambit set, by weight" : "Ambit set"],
    ]
    if (legendShown === (legendShown = JSON.stringify(keys))) return
    legend.replaceChildren(...keys.map(([swatch, label]) => element("span", {class: "key"}, element("span", {class: `swatch ${swatch}`}), label)))
  }

  /** Keep the scale while it suits, so that a slider changes the set and not the axes. */
  function aim() {
    if (drag || !content) return
    const whole = content.zoom === "whole"
    const finest = content.noise.marks?.kind === "points" ? 0 : FEWEST_ROWS * (noise.edges[1] - noise.start)
    const wanted = framing(content.sets, {whole, second: content.second, finest})
    const name = `ambit ${content.zoom} ${content.of}`
    // The close-up is four times the set, and gives way only when the set itself would not fit.
    const apart = 1.05 * Math.abs(content.second?.lag ?? 0)
    for (const [key, most, least] of [["span", Math.PI, apart], ["past", noise.end - noise.start, 0]]) {
      const needed = Math.min(whole ? most : Math.max(wanted[key] / CLOSE_UP, least), most)
      const room = wanted[key] / needed - 1
      scales[key].show(`${name} ${key}`, [0, needed], {room, step: room, least: 0.33 / (1 + room), bounds: [0, most]})
    }
    centre = whole ? 0 : content.phi
    aimStrip()
  }

  /** The scale is that of the whole run, unless the clock rests where that would flatten the curve. */
  function aimStrip() {
    if (drag || !content?.covariance) return
    const spanOf = (values) => {
      const [low, high] = [Math.min, Math.max].map((most) => values.reduce((a, b) => most(a, b), 0))
      return [low, high].map((end) => Math.abs(end) < 2e-3 * (high - low) ? 0 : end)
    }
    const [whole, now] = [content.covariance.curves, moment().curve.values].map(spanOf)
    const flattened = resting && now[1] > now[0] && now[1] - now[0] < FLAT * (whole[1] - whole[0])
    scales.height.show(`ambit ${content.of} covariance${flattened ? " now" : ""}`, flattened ? now : whole, STRIP_RULE)
  }

  function repaint() {
    surface.repaint()
    stage.front.repaint()
  }

  function ask(message) {
    if (message.resize && clock.playing) clock.set({playing: false})
    asked = message
    host.send(message, Object.keys(message)[0])
    repaint()
  }

  const surface = new Surface(picture, paint)
  const handles = new Handles(picture, ask)
  picture.append(ghostKey)

  function locate(event) {
    const box = picture.getBoundingClientRect()
    const [x, y] = [event.clientX - box.left, event.clientY - box.top]
    const {plane, strip} = planes
    const within = x >= plane.left && x <= plane.right
    return {x, y, theta: plane.theta(clamp(x, plane.left, plane.right)), s: plane.s(y), within, onCurve: within && y > strip.top - 4}
  }

  function lagAt(theta) {
    const {first, curve} = moment()
    const lag = wrapped(theta - first.phi)
    return curve ? curve.snapped(lag) : lag
  }

  picture.onpointerdown = (event) => {
    if (!planes || event.button) return
    if (content.fixed) return picture.onpointermove(event)
    const {x, y, s, theta, within, onCurve} = locate(event)
    const grip = handles.find(event, x, y)
    if (!grip && !within) return
    pointedLag = null
    if (grip) {
      if (grip.kind !== "point first" && clock.playing) clock.set({playing: false})
      // Taken a little off its middle, a handle must not jump to the pointer.
      const slip = event.target.dataset.grip ? [grip.x - x, grip.y - y] : [0, 0]
      const {plane} = planes
      drag = (at) => grip.move(plane.theta(at.x + slip[0]), plane.s(at.y + slip[1]), plane.s(y + slip[1]))
    } else if (onCurve) {
      drag = (at) => ({lag: lagAt(at.theta), earlier: content.second?.earlier ?? 0})
    } else {
      const {first} = moment()
      const [own, other] = pointGrips(planes.plane, first, first, content.times)
      drag = (at) => (event.shiftKey ? other : own).move(at.theta, at.s)
    }
    picture.setPointerCapture(event.pointerId)
    if (!grip) ask(drag({theta, s}))
  }
  picture.onpointermove = (event) => {
    if (!planes) return
    const at = locate(event)
    if (drag) return ask(drag(at))
    const {kind, name} = handles.find(event, at.x, at.y) ?? {}
    if (touched !== (touched = name)) repaint()
    picture.style.cursor = content.fixed && !at.onCurve ? "" : kind ? {side: "ew-resize", bottom: "ns-resize"}[kind] ?? "grab" : at.within ? "crosshair" : ""
    if (pointedLag !== (pointedLag = at.onCurve && !kind ? lagAt(at.theta) : null)) repaint()
  }
  picture.onpointerleave = () => {
    pointedLag = touched = null
    repaint()
  }
  picture.onlostpointercapture = () => { drag = null }

  host.watch((given) => {
    content = given
    ghostKey.hidden = !content.ghost
    ghostName.textContent = content.ghost?.name
    noise = new NoisePicture(content.noise, content.phi)
    aim()
    repaint()
  })
  host.onRemove(onIdle(() => {
    if (Object.keys(asked).length === 0) return
    asked = {}
    aim()
    repaint()
  }))
  host.onRemove(stage.addOverlay((context, view) => {
    if (!content || !picture.isConnected) return
    const {first, second} = moment()
    const {paper, muted, font} = theme()
    if (drawInObject(context, {...view, time: first.time}, first, second, noise) < 8 || clock.playing) return
    const place = [view.frame.x, 2 * view.frame.y - 2, 2 * view.frame.x]
    Object.assign(context, {font, fillStyle: muted, strokeStyle: paper, lineWidth: 4, lineJoin: "round", textAlign: "center", textBaseline: "bottom"})
    context.strokeText(FALLEN_BACK, ...place)
    context.fillText(FALLEN_BACK, ...place)
  }))
  host.onRemove(clock.follow(() => {
    if (resting !== (resting = isResting()) || !clock.playing) aimStrip()
    surface.paintNow()
  }))
  host.onRemove(() => surface.remove())
}
