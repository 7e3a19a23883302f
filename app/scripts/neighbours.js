// A pair of boundaries with times of their own, and their limit shapes.
//
// content: as for pair.js, with {times}; a side's run may have a row `limit`.

import {clock} from "levycore/clock.js"
import {mount as mountPair} from "levycore/pair.js"
import {drawOutline} from "levycore/shape.js"
import {stage} from "levycore/stage.js"
import {theme} from "levycore/theme.js"

function drawLimit(context, {frame, run}) {
  if (!run.limit) return
  context.setLineDash([6, 5])
  drawOutline(context, frame, run.limit, {colour: theme().muted, width: 1.5})
}

export function mount(host) {
  for (const boundary of mountPair(host)) boundary.addOverlay(drawLimit)
  // The main boundary is hidden meanwhile, so the page's clock is borrowed and then given back.
  let lent = null
  host.watch(({times}) => {
    const before = clock.time
    clock.setTimes(times)
    if (clock.time !== before) lent = {before, after: clock.time}
  })
  host.onRemove(() => {
    if (!stage.run) return
    const untouched = !clock.playing && clock.time === lent?.after
    clock.setTimes(stage.run.times)
    if (untouched) clock.set({time: lent.before})
  })
}
