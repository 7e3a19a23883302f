// The view Your data, while it holds nothing. `given.js` takes the files.

import {element} from "levycore/dom.js"

const FORMATS = "Masks, movies, ImageJ ROIs, annotations, tables or a homework file."

/** @param {Host<object>} host */
export function mount(host) {
  const browse = () => dispatchEvent(new Event("levycore-browse"))
  const zone = element(
    "div",
    {class: "drop"},
    element("h3", {}, "Set outlines beside the model"),
    element("p", {class: "help"}, `Drop files or a folder anywhere here. ${FORMATS}`),
    element("button", {class: "button primary", onclick: browse}, "Choose files…"),
    element("p", {class: "help"}, "Or find the hidden model behind simulated outlines."),
    element("button", {class: "button", onclick: () => host.send({id: "mystery"})}, "Try a mystery"),
  )
  host.el.append(zone)
}
