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
    let action
    if (event.ctrlKey || event.metaKey) {
      const name = {z: event.shiftKey ? "redo" : "undo", y: "redo"}[key]
      action = name && (() => act(name))
    } else if (event.defaultPrevented || within("select")) {
      return
    } else if (direction && within("[role=tab]")) {
      action = () => moveAmongTabs(target, direction)
    } else if (direction && !within("input")) {
      action = () => clock.step(direction)
    } else if (key === " " && !within("button, summary, a, [type=checkbox], [type=radio]")) {
      action = () => clock.toggle()
    } else {
      const name = {n: "reseed", c: "controls", d: "theme", p: "present", "?": "keys"}[key]
      action = name && (() => act(name))
    }
    if (!action) return
    event.preventDefault()
    action()
  })
}
