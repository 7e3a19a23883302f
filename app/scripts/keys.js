// Keyboard shortcuts. A key that the focused control uses is left to it.

import {clock} from "levycore/clock.js"

const TAKES_SPACE = "button, summary, a, select, [type=checkbox], [type=radio]"

function moveAmongTabs(tab, direction) {
  const tabs = [...tab.parentElement.children]
  const next = tabs[(tabs.indexOf(tab) + direction + tabs.length) % tabs.length]
  next.focus()
  next.click()
}

export function listenToKeys(act) {
  // What was last clicked has the focus only by the way, so Space is not meant for it.
  let clicked = []
  let playedBySpace = false
  addEventListener("pointerdown", (event) => { clicked = event.composedPath() }, true)
  // Firefox presses a button when Space is released.
  addEventListener("keyup", (event) => { if (event.key === " " && playedBySpace) event.preventDefault() })
  addEventListener("keydown", (event) => {
    if (event.key === "Tab") clicked = []
    playedBySpace = false
    const [target] = event.composedPath()
    const within = (selector) => target instanceof Element && target.matches(selector)
    // In a box, Undo first takes back what is being typed there, and then goes on to the model.
    const command = (event.ctrlKey || event.metaKey) && !event.defaultPrevented
    if (event.altKey || (!command && within("input:not([type=range], [type=radio], [type=checkbox]), textarea"))) return
    const key = event.key.toLowerCase()
    const direction = {arrowleft: -1, arrowright: 1}[key]
    // Other pages hide the model, which must not change unseen.
    const exploring = !document.body.dataset.page
    let action
    if (event.ctrlKey || event.metaKey) {
      const name = {z: event.shiftKey ? "redo" : "undo", y: "redo"}[key]
      action = exploring && name && (() => act(name))
    } else if (exploring && key === " " && !event.defaultPrevented && (!within(TAKES_SPACE) || clicked.includes(target.closest("label") ?? target))) {
      playedBySpace = true
      action = () => event.repeat || clock.toggle()
    } else if (event.defaultPrevented || within("select")) {
      return
    } else if (direction && within("[role=tab]")) {
      action = () => moveAmongTabs(target, direction)
    } else if (exploring && direction && !within("input")) {
      action = () => clock.step(direction)
    } else {
      const name = {d: "theme", p: "present", "?": "keys", ...exploring && {n: "reseed", c: "controls", f: "fit"}}[key]
      action = name && (() => act(name))
    }
    if (!action) return
    event.preventDefault()
    action()
  })
}
