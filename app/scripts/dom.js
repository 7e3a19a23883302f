// Small helpers for building elements. Strings always become text, never HTML.

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value)
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value)
  }
  node.append(...children.filter((child) => child != null))
  return node
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text
}

/** A number to `digits` significant digits, without trailing zeros and with a true minus sign. */
export function formatNumber(value, digits = 3) {
  const size = Math.abs(value)
  const rounded = size >= 10 ** digits && size < 1e6 ? Math.round(value) : +value.toPrecision(digits)
  const plain = size === 0 || (size >= 1e-4 && size < 1e6)
  return (plain ? String(rounded) : rounded.toExponential().replace("+", "")).replace(/^-/, "−")
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size))
  return power * [5, 2, 1].find((factor) => factor * power <= size * (1 + 1e-9))
}
