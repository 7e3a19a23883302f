// A page of cards in groups. Choosing one sends {card: name}.
//
// content: {title, intro, problems?, numbered?, sketched?, cards: [{name, group, title, text, current, href?, radius?, rings?, surface?}], mesh?}

import {Surface} from "levycore/canvas.js"
import {element} from "levycore/dom.js"
import {webgl} from "levycore/lit-surface.js"
import {drawOutline, fitFrame, largest} from "levycore/shape.js"
import {drawSketch} from "levycore/sketches.js"
import {drawSmallSolid} from "levycore/solid.js"
import {theme} from "levycore/theme.js"

function paint(context, width, height, {radius, rings, surface}, mesh) {
  if (!radius) return
  if (surface && drawSmallSolid(context, fitFrame(width, height, largest(surface), 2), mesh, surface)) return
  const values = new Float32Array(radius)
  const frame = fitFrame(width, height, largest(values), 2)
  const count = values.length / rings
  for (let i = 0; i < rings; i++) {
    const look = i === rings - 1 ? {width: 1.3, alpha: 1} : {width: 0.7, alpha: 0.4}
    drawOutline(context, frame, values.subarray(i * count, (i + 1) * count), {colour: theme().simulated, fill: 0.09, ...look})
  }
}

export function mount(host) {
  const root = host.el.appendChild(element("div", {class: "cards-page"}))
  let cards = []
  let mesh = null
  let surfaces = []
  let wording = ""
  const clear = () => surfaces.splice(0).forEach((surface) => surface.remove())

  function button({name, title, text, current, href}, i, {numbered, sketched}) {
    numbered &&= !name.startsWith("mystery:")
    const picture = element("span", {class: "thumbnail"})
    surfaces.push(new Surface(picture, (...place) => (sketched && drawSketch(...place, name)) || paint(...place, cards[i], mesh)))
    const words = element("span", {}, element("b", {}, numbered ? `${i + 1}. ${title}` : title), element("span", {class: "help"}, text))
    const attributes = {class: "card", "data-card-name": name, "aria-current": current && "true"}
    if (href) return element("a", {...attributes, href}, picture, words)
    return element("button", {...attributes, onclick: () => host.send({card: name})}, picture, words)
  }

  host.watch((content) => {
    cards = content.cards
    mesh = content.mesh
    // Thumbnails that arrive must not take the focus from a card.
    const words = JSON.stringify(content, (key, value) => ["radius", "rings", "surface", "mesh"].includes(key) ? undefined : value)
    if (wording === (wording = words)) return surfaces.forEach((surface) => surface.repaint())
    clear()
    const groups = new Map(cards.map(({group}) => [group, element("div", {class: "cards"})]))
    cards.forEach((card, i) => groups.get(card.group).append(button(card, i, content)))
    root.replaceChildren(
      element("h2", {}, content.title), element("p", {class: "intro"}, content.intro),
      ...(content.problems ?? []).map((text) => element("p", {class: "note warning", role: "alert"}, text)),
      ...[...groups].flatMap(([group, grid]) => [element("h3", {}, group), grid]),
    )
  })
  host.onRemove(webgl.watch(() => surfaces.forEach((surface) => surface.repaint())))
  host.onRemove(clear)
}
