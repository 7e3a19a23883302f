// The page's colours and type size, for those who draw on canvases.

const NAMES = ["ink", "muted", "line", "grid", "paper", "theory", "simulated", "pinned", "accent", "danger"]
const listeners = new Set()
let cached = null

/** {ink, muted, ..., font, scale}: colours as #rrggbb; scale is above 1 in presentation mode. */
export function theme() {
  if (cached === null) {
    const style = getComputedStyle(document.documentElement)
    const read = (name) => style.getPropertyValue(`--${name}`).trim()
    cached = Object.fromEntries(NAMES.map((name) => [name, read(name)]))
    cached.wash = +read("wash")
    cached.scale = parseFloat(style.fontSize) / 16
    cached.font = `${12 * cached.scale}px ${read("font")}`
  }
  return cached
}

export function onTheme(listener) {
  listeners.add(listener)
  return () => listeners.delete(listener)
}

export function withAlpha(colour, alpha) {
  return colour + Math.round(255 * alpha).toString(16).padStart(2, "0")
}

function changed() {
  cached = null
  listeners.forEach((listener) => listener())
}

new MutationObserver(changed).observe(document.documentElement, {attributeFilter: ["data-theme", "data-present", "data-compact"]})
// The size of type may follow the window's.
addEventListener("resize", changed)
