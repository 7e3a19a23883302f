// Two boundaries on the page's clock and on one scale or two.
//
// content: {sides: [{title, caption, colour, run, scale}], withGhost?}. A side with no run shows its caption alone.
// Sides that name one scale share it. With `withGhost`, the right side has that of the main boundary.

import {Boundary, BOUNDARY_RULE, reachOf} from "levycore/boundary.js"
import {clock} from "levycore/clock.js"
import {element, setText} from "levycore/dom.js"
import {stage} from "levycore/stage.js"
import {transport} from "levycore/transport.js"

// Two boundaries have less room to spare than one.
const RULE = {...BOUNDARY_RULE, room: 0.08}

export function mount(host) {
  const sides = [0, 1].map(() => {
    const [swatch, title] = [element("span"), element("span")]
    const caption = element("p", {class: "pair-caption"})
    const picture = element("div", {class: "boundary", role: "img"})
    const el = element(
      "div", {class: "pair-side"},
      element("h3", {}, swatch, title), caption, element("div", {class: "player-body"}, picture),
    )
    const boundary = new Boundary(picture, clock, {envelope: false})
    const scale = host.scale(() => boundary.zoom(scale.span[1]))
    return {el, swatch, title, caption, picture, boundary, scale}
  })
  const controls = transport(clock)
  host.el.append(element("div", {class: "pair"}, ...sides.map(({el}) => el), controls.el))

  host.watch((content) => {
    content.sides.forEach(({title, caption, colour, run, scale}, i) => {
      const side = sides[i]
      setText(side.title, title)
      setText(side.caption, caption)
      side.title.title = title
      side.caption.title = caption
      side.swatch.className = `swatch ${colour}`
      side.picture.setAttribute("aria-label", `The growing boundary of ${title}`)
      side.el.classList.toggle("empty", !run)
      side.boundary.settings.colour = colour
      side.boundary.ghostOf = () => i === 1 && content.withGhost && content.ghostName ? stage.ghost : null
      if (!run) return side.boundary.run = null
      const sharing = content.sides.filter((other) => other.scale === scale)
      side.scale.show(scale, [0, Math.max(...sharing.map(({run}) => run ? reachOf({...run, upper: []}) : 0))], RULE)
      side.boundary.show(run)
    })
  })
  host.onRemove(controls.remove)
  host.onRemove(() => sides.forEach(({boundary}) => boundary.remove()))
  return sides.map(({boundary}) => boundary)
}
