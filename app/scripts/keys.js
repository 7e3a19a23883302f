// Keyboard shortcuts. A key that the focused control uses is left to it.

import {clock} from "levycore/clock.js"

function moveAmongTabs(tab, direction) {
  const tabs = [...tab.parentElement.children]
  const next = tabs[(tabs.indexOf(tab) + direction + tabs.length) % tabs.length]
  next.focus()
  next.click()
}

export function listenToKeys(act) {
  addEventListener("keydown", (event) => {
    const [target] = event.composedPath()
    const within = (selector) => target instanceof Element && target.matches(selector)
    if (event.altKey || within("input:not([type=range], [type=radio], [type=checkbox]), textarea")) return
    const key = event.key.toLowerCase()
    const direction = {arrowleft: -1, arrowright: 1}[key]
    // Other pages hide the model, which must not change unseen.
    const exploring = !document.body.dataset.page
    let action
    if (event.ctrlKey || event.metaKey) {
      const name = {z: event.shiftKey ? "redo" : "undo", y: "redo"}[key]
      action = exploring && name && (() => act(name))
    } else if (event.defaultPrevented || within("select")) {
      return
    } else if (direction && within("[role=tab]")) {
      action = () => moveAmongTabs(target, direction)
    } else if (exploring && direction && !within("input")) {
      action = () => clock.step(direction)
    } else if (exploring && key === " " && !within("button, summary, a, [type=checkbox], [type=radio]")) {
      action = () => clock.toggle()
    } else {
      const name = {d: "theme", p: "present", "?": "keys", ...exploring && {n: "reseed", c: "controls"}}[key]
      action = name && (() => act(name))
    }
    if (!action) return
    event.preventDefault()
    action()
  })
}
