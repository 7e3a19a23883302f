// The sentences under the plane: what the set adds up to, and what two sets share.

import {sharedPart} from "levycore/ambit-sets.js"
import {formatNumber} from "levycore/dom.js"

/** A sum whose parts are rounded alike, so that it adds up as shown. Pieces are [text, class]. */
export function sumPieces(words, sum, frame) {
  const [value, factor, offset, noise] = ["value", "factor", "offset", "noise"].map((name) => sum[name][frame])
  const size = Math.max(Math.abs(offset), Math.abs(noise)) || 1
  const unit = 10 ** (Math.floor(Math.log10(size)) - (words.exponential ? 3 : 2))
  const rounded = (x) => Math.round(x / unit) * unit
  const number = (x) => formatNumber(x, 6)
  const scaled = factor !== 1
  const bracket = scaled || words.exponential
  return [
    [`${words.value} `], [bracket ? formatNumber(value) : number(rounded(offset) + rounded(noise)), "number"], [" = "],
    [`${scaled ? `${formatNumber(factor)} × ` : ""}${words.exponential ? "exp" : ""}${bracket ? "(" : ""}${words.offset} `],
    [number(rounded(offset)), "number"], [" + "],
    [words.noise, "chip first"], [` ${number(rounded(noise) + 0)}`, "number"], [bracket ? ")" : ""],
  ]
}

export function overlapPieces(first, second, covariance, kind = "covariance") {
  if (second.time <= 0) return [["The second point is still before time 0."]]
  const share = sharedPart(first, second)
  if (share < 1e-9) return [["The sets share no noise, so the points are independent: "], [kind, "chip shared"], [" 0", "number"]]
  const percent = share < 0.01 ? "under 1" : Math.round(100 * share)
  const weighted = first.parts.some((part) => !part.flat)
  const given = covariance === null ? [["."]] : [[weighted ? "; weighted, that gives " : ", which gives "], [kind, "chip shared"], [` ${formatNumber(covariance)}`, "number"]]
  return [["They share "], [`${percent}%`, "number"], [" of the green set"], ...given]
}

/** Show pieces in `el`, touching only what has changed: this runs on every frame. */
export function showPieces(el, pieces) {
  while (el.children.length > pieces.length) el.lastChild.remove()
  pieces.forEach(([text, kind = ""], i) => {
    const span = el.children[i] ?? el.appendChild(document.createElement("span"))
    if (span.textContent !== text) span.textContent = text
    if (span.className !== kind) span.className = kind
  })
}
