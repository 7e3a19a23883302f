// Starts the script of a Component. The script exports mount(host), where host has
//   el                   the element to fill; all of assets/styles applies inside it
//   watch(callback)      calls back with the content now, unless it is null, and on each change
//   send(body, key)      to the component's on_message; of messages with one key the newest wins
//   scale(repaint)       for the parts of a view, a Scale that stands still (view.js, scales.js)
//   onRemove(callback)   for unsubscribing

import {send} from "levycore/wire.js"

const sheet = new CSSStyleSheet()
sheet.replaceSync(document.getElementById("levycore-styles").textContent)

export async function render({model, view, el}) {
  const {mount} = await window.levycoreImport(model.script)
  el.getRootNode().adoptedStyleSheets = [sheet]
  el.dataset.script = model.script

  // Bokeh may render one view several times over.
  view.levycoreRemove?.()
  el.replaceChildren()
  const removers = []
  view.levycoreRemove = () => removers.splice(0).forEach((remove) => remove())
  model.on("remove", view.levycoreRemove)

  mount({
    el,
    model,
    watch(callback) {
      const update = () => model.content == null || callback(model.content)
      model.on("content", update)
      removers.push(() => model.off("content", update))
      update()
    },
    send: (body, key) => send(model.channel, body, key),
    onRemove: (callback) => removers.push(callback),
  })
}
