// A solid's slice as a flat outline with its rings. While it is shown, the page's solid is cut open.

import {BOUNDARY_RULE, Boundary, reachOf} from "levycore/boundary.js"
import {clock} from "levycore/clock.js"
import {element} from "levycore/dom.js"
import {stage} from "levycore/stage.js"

/** @param {Host<{run: {times: number[], radius: Float32Array}}>} host */
export function mount(host) {
  const label = "The outline in the slice through the centre, with its earlier rings"
  const picture = element("div", {class: "boundary slice", role: "img", "aria-label": label})
  host.el.append(element("div", {class: "player-body"}, picture))
  const boundary = new Boundary(picture, clock, {envelope: false})
  const scale = host.scale(() => boundary.zoom(scale.span[1]))
  host.watch(({run}) => {
    scale.show("slice", [0, reachOf({radius: run.radius})], {
      ...BOUNDARY_RULE,
      room: 0.04,
      bounds: [0, Infinity],
    })
    boundary.show(run)
  })
  host.onRemove(stage.solid.mark({cut: true}))
  host.onRemove(() => boundary.remove())
}
