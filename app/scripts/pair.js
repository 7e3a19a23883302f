// Two boundaries on the page's clock and on one scale.
//
// content: {sides: [{title, caption, colour, run, steady?}]}. A side with no run shows its caption alone.

import {Boundary} from "levycore/boundary.js"
import {clock} from "levycore/clock.js"
import {element, setText} from "levycore/dom.js"
import {largest} from "levycore/shape.js"
import {transport} from "levycore/transport.js"

export function mount(host) {
  const sides = [0, 1].map(() => {
    const [swatch, title] = [element("span"), element("span")]
    const caption = element("p", {class: "pair-caption"})
    const picture = element("div", {class: "boundary", role: "img"})
    const el = element(
      "div", {class: "pair-side"},
      element("h3", {}, swatch, title), caption, element("div", {class: "player-body"}, picture),
    )
    return {el, swatch, title, caption, picture, boundary: new Boundary(picture, clock, {envelope: false})}
  })
  const controls = transport(clock)
  host.el.append(element("div", {class: "pair"}, ...sides.map(({el}) => el), controls.el))

  let reach = 0
  host.watch((content) => {
    // The scale is kept while it suits, so that the side that did not change holds still.
    const wanted = Math.max(...content.sides.map(({run}) => largest(run?.radius ?? [])))
    if (wanted > reach || wanted < 0.75 * reach) reach = 1.06 * wanted
    content.sides.forEach(({title, caption, colour, run}, i) => {
      const side = sides[i]
      setText(side.title, title)
      setText(side.caption, caption)
      side.title.title = title
      side.caption.title = caption
      side.swatch.className = `swatch ${colour}`
      side.picture.setAttribute("aria-label", `The growing boundary of ${title}`)
      side.el.classList.toggle("empty", !run)
      side.boundary.settings.colour = colour
      if (run) side.boundary.show({...run, reach})
      else side.boundary.run = null
    })
  })
  host.onRemove(controls.remove)
  host.onRemove(() => sides.forEach(({boundary}) => boundary.remove()))
  return sides.map(({boundary}) => boundary)
}
