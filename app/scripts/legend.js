import {element} from "levycore/dom.js"

export function mount(host) {
  const key = ([label, swatch]) =>
    element("span", {class: "key"}, swatch ? element("span", {class: `swatch ${swatch}`}) : null, label)
  host.watch((given) => host.el.replaceChildren(element("div", {class: "legend"}, ...(given.items ?? given).map(key))))
}
