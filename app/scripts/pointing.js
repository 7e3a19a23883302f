// While a covariance plot is pointed at: the two ambit sets, on the boundary and in an inset.

import {drawInObject} from "levycore/ambit-object.js"
import {fillSets, Plane, strokeSets} from "levycore/ambit-plane.js"
import {clamp, setAt} from "levycore/ambit-sets.js"
import {overlapPieces, showPieces} from "levycore/ambit-words.js"
import {Surface} from "levycore/canvas.js"
import {charts} from "levycore/chart.js"
import {element} from "levycore/dom.js"
import {stage} from "levycore/stage.js"

export function mount(host) {
  const [picture, words] = [element("div"), element("p")]
  const heading = element("p", {class: "help"}, "Their ambit sets, by direction and time")
  const inset = document.body.appendChild(element("div", {class: "pointing", hidden: true}, heading, picture, words))
  let content = {}
  let pointed = null
  let pair = null

  const surface = new Surface(picture, (context, width, height) => {
    if (!pair) return
    const {first, second, sideways} = pair
    const parts = [...first.parts, ...second.parts]
    const reach = Math.max(1e-6, ...first.parts.map((part) => part.reach))
    const span = Math.min((sideways ? content.reach : reach) + reach, Math.PI)
    const from = Math.min(first.time, second.time, ...parts.map((part) => part.first))
    const to = Math.max(first.time, second.time)
    const room = 0.04 * (to - from) || 1
    const plane = new Plane({left: 2, top: 0, width: width - 4, height}, {centre: first.phi, span, from: from - room, to: to + room})
    fillSets(context, plane, first, second)
    strokeSets(context, plane, first, second)
  })

  function show() {
    const before = pair
    pair = null
    if (pointed && content.sets) {
      const {sets, time, phi, kind} = content
      const {chart, series, index, x, y} = pointed
      const [lag, later] = series ? (chart === "angle" ? [x, 0] : [0, x]) : [x, y]
      // All three maps of the surface are explained by the theory.
      const value = series ? pointed.value : charts.get("surface-theory").content.map.values[index]
      pair = {first: setAt(sets, time, phi), second: setAt(sets, time + later, phi + lag), sideways: chart !== "time"}
      showPieces(words, overlapPieces(pair.first, pair.second, value, kind))
      inset.hidden = false
      place(pointed)
      surface.repaint()
    }
    inset.hidden = !pair
    if (pair || before) stage.front.repaint()
  }

  /** Just clear of the plot, so that the inset hides none of it. */
  function place({box, clientX}) {
    const {offsetWidth: width, offsetHeight: height} = inset
    const top = box.bottom + height < innerHeight ? box.bottom : Math.max(box.top - height, 0)
    inset.style.translate = `${clamp(clientX - width / 2, 0, innerWidth - width - 8)}px ${top}px`
  }

  function point(event) {
    event.preventDefault()
    pointed = event.detail
    show()
  }
  addEventListener("levycore-pointing", point)

  host.watch((given) => {
    content = given
    show()
  })
  host.onRemove(stage.addOverlay((context, view) => pair && drawInObject(context, view, pair.first, pair.second)))
  host.onRemove(() => {
    removeEventListener("levycore-pointing", point)
    surface.remove()
    inset.remove()
  })
}
