// The browser's copies of given outlines, by their marks. They last as long as the tab does.

const PREFIX = "levycore-outlines:"
const ORDER = "levycore-outlines"
/** Those of this visit, for Back, whether or not there was room to store them. @type {Map<string, string>} */
const held = new Map()

/**
 * The oldest copies give way, but not the one that waits `aside` for the end of a mystery.
 * Returns whether this one will outlast a reload.
 * @param {string} mark @param {string} text @param {string} aside
 */
export function keep(mark, text, aside) {
  held.set(mark, text)
  try {
    const others = (sessionStorage.getItem(ORDER) ?? "")
      .split(" ")
      .filter((each) => each && each !== mark && each !== aside)
    for (;;) {
      try {
        sessionStorage.setItem(PREFIX + mark, text)
        sessionStorage.setItem(ORDER, [...others, aside, mark].join(" "))
        return true
      } catch {
        if (!others.length) return false
        sessionStorage.removeItem(PREFIX + others.shift())
      }
    }
  } catch {
    return false // A browser may forbid storage.
  }
}

/** The copies that a kept state refers to. @param {string} kept */
export function copiesFor(kept) {
  /** @type {Record<string, string>} */
  const copies = {}
  for (const reference of JSON.parse(kept)[0].given ?? []) {
    try {
      const text = reference && (held.get(reference.mark) ?? sessionStorage.getItem(PREFIX + reference.mark))
      if (text) copies[reference.mark] = text
    } catch {
      // The server says what is missing.
    }
  }
  return copies
}
