// While a covariance plot is pointed at: the two ambit sets, on the boundary and in an inset.

import {drawInObject} from "levycore/ambit-object.js"
import {fillSets, Plane, strokeSets} from "levycore/ambit-plane.js"
import {clamp, nearestIndex, setAt} from "levycore/ambit-sets.js"
import {overlapPieces, showPieces} from "levycore/ambit-words.js"
import {Surface} from "levycore/canvas.js"
import {element} from "levycore/dom.js"
import {stage} from "levycore/stage.js"

export function mount(host) {
  const [picture, words] = [element("div"), element("p")]
  const heading = element("p", {class: "help"}, "Their ambit sets, by direction and time")
  const inset = document.body.appendChild(element("div", {class: "pointing", hidden: true}, heading, picture, words))
  const dot = document.body.appendChild(element("div", {class: "grip point second pointing-dot", hidden: true}))
  let content = {}
  let pointed = null
  let pair = null
  let asking = false

  const surface = new Surface(picture, (context, width, height) => {
    if (!pair) return
    const {first, second, lags, cut} = pair
    const parts = [...first.parts, ...second.parts]
    const reach = Math.max(1e-6, ...first.parts.map((part) => part.reach))
    const span = Math.min((cut === "angle" ? Math.max(...lags) : reach) + reach, Math.PI)
    const from = Math.min(first.time, second.time, ...parts.map((part) => part.first))
    const to = Math.max(first.time, second.time)
    const room = 0.04 * (to - from) || 1
    const plane = new Plane({left: 2, top: 0, width: width - 4, height}, {centre: first.phi, span, from: from - room, to: to + room})
    fillSets(context, plane, first, second)
    strokeSets(context, plane, first, second)
  })

  function show() {
    const [before, lags] = [pair, pointed?.data.lag]
    pair = null
    if (pointed && content.sets && lags.length) {
      const {sets, time, phi, kind} = content
      const i = nearestIndex(lags, pointed.lag)
      const second = pointed.cut === "angle" ? setAt(sets, time, phi + lags[i]) : setAt(sets, time + lags[i], phi)
      pair = {first: setAt(sets, time, phi), second, lags, cut: pointed.cut}
      showPieces(words, overlapPieces(pair.first, second, pointed.data.value[i], kind))
      inset.hidden = false
      place(pointed.plot, lags[i], pointed.data.value[i])
      surface.repaint()
    }
    inset.hidden = dot.hidden = !pair
    if (pair || before) stage.front.repaint()
  }

  /** The dot goes on the curve, and the inset just clear of the plot so that it hides none of it. */
  function place(plot, lag, value) {
    const {el, frame} = Bokeh.index.find_one(plot)
    const box = el.getBoundingClientRect()
    const x = box.left + frame.x_scale.compute(lag)
    dot.style.translate = `${x}px ${box.top + frame.y_scale.compute(value)}px`
    const {offsetWidth: width, offsetHeight: height} = inset
    const top = box.bottom + height < innerHeight ? box.bottom : Math.max(box.top - height, 0)
    inset.style.translate = `${clamp(x - width / 2, 0, innerWidth - width - 8)}px ${top}px`
  }

  function point({detail}) {
    pointed = detail || null
    if (pointed && !content.sets && !asking) {
      asking = true
      host.send({}, "wanted")
    }
    show()
  }
  // A finger never leaves the plot, so the next touch or scroll ends the pointing.
  const events = ["levycore-pointing", "touchstart", "scroll"]
  for (const type of events) addEventListener(type, point, true)

  host.watch((given) => {
    content = given
    asking = false
    show()
  })
  host.onRemove(stage.addOverlay((context, view) => pair && drawInObject(context, view, pair.first, pair.second)))
  host.onRemove(() => {
    for (const type of events) removeEventListener(type, point, true)
    surface.remove()
    inset.remove()
    dot.remove()
  })
}
