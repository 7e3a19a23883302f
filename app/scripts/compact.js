// The compact layout (compact.css). In a frame, it leaves the keys that turn slides to the parent.

/** The codes by which slide decks know these keys. @type {Record<string, number>} */
const KEY_CODES = {PageUp: 33, PageDown: 34, ArrowLeft: 37, ArrowUp: 38, ArrowRight: 39, ArrowDown: 40}
const USES_ARROWS = "input:not([type=checkbox]), select, textarea, [role=slider], .grip, [data-arrows]"

/** @param {KeyboardEvent} event */
function passOn(event) {
  const {key, shiftKey} = event
  const keyCode = KEY_CODES[key]
  if (!keyCode || event.altKey || event.ctrlKey || event.metaKey) return
  const [target] = event.composedPath()
  const inControl = target instanceof Element && target.matches(USES_ARROWS)
  if (inControl && key.startsWith("Arrow")) return
  event.stopImmediatePropagation()
  // A slider would jump. Elsewhere the browser's own answer is wanted, which scrolls the parent.
  if (inControl) event.preventDefault()
  if (frameElement) {
    const copy = {key, code: key, keyCode, shiftKey, bubbles: true, cancelable: true}
    if (!frameElement.dispatchEvent(new KeyboardEvent("keydown", copy))) event.preventDefault()
  } else {
    // A parent of another origin can only be told. This is how reveal.js expects to hear it.
    parent.postMessage(JSON.stringify({method: "triggerKey", args: [keyCode]}), "*")
  }
  // So that even a parent that does not listen gets the next key.
  parent.focus()
}

/** @param {boolean} on */
export function compact(on) {
  document.documentElement.toggleAttribute("data-compact", on)
  if (on && parent !== window) addEventListener("keydown", passOn, true)
  else removeEventListener("keydown", passOn, true)
}
