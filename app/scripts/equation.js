// Equations, typeset by the MathJax that comes with Bokeh. It is large, so it is fetched on first use.

import {element} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {notify} from "levycore/notices.js"
import {typeset as drawn} from "levycore/typeset.js"

let loading = null

function typesetter() {
  return loading ??= new Promise((resolve, reject) => {
    const core = /bokeh((-[\d.]+)?(\.min)?\.js)/
    const src = [...document.scripts].find((script) => core.test(script.src)).src.replace(core, "bokeh-mathjax$1")
    document.head.append(element("script", {src, onload: resolve, onerror: reject}))
  }).then(() => Bokeh.require("models/text/mathjax/index").tex2svg)
}

export function mount(host) {
  const list = element("div", {class: "statements"})
  const source = element("textarea", {readonly: true, rows: 6, "aria-label": "The model in LaTeX"})
  async function copy() {
    source.parentElement.open = true
    source.select()
    const copied = await navigator.clipboard?.writeText(source.value).then(() => true, () => false)
    notify(copied || document.execCommand("copy") ? "LaTeX copied." : "The LaTeX is selected: press Ctrl+C.")
  }
  host.el.append(element(
    "div", {class: "equation"}, list,
    element(
      "details", {}, element("summary", {}, "LaTeX source"), source,
      element("button", {class: "button", onclick: copy}, icon("copy"), "Copy"),
    ),
  ))

  host.watch(async ({statements, latex, typeset: ready}) => {
    source.value = latex
    // Without the typesetter the source is still worth reading.
    const typeset = ready ? null : await typesetter().catch(() => (tex) => element("code", {}, tex))
    const line = (tex) => element("div", {class: "line", role: "math", "aria-label": tex, tabindex: 0}, element("div", {"aria-hidden": "true"}, ready ? drawn(ready[tex]) : typeset(`\\displaystyle ${tex}`, {display: false})))
    list.replaceChildren(...statements.map(({title, lines, meaning}) => element(
      "section", {}, element("h3", {}, title), element("p", {class: "help"}, meaning), ...lines.map(line),
    )))
  })
}
