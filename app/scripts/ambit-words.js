// The sentences under the plane: what the set adds up to, and what two sets share.

import {sharedArea, wrapped} from "levycore/ambit-sets.js"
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
  if (second.time <= second.start) return [["The second point is still before the noise begins."]]
  const share = sharedArea(first, second) / sharedArea(first, first) || 0
  if (share < 1e-9) return [["The sets share no noise, so the points are independent: "], [kind, "chip shared"], [" 0", "number"]]
  const percent = share < 0.01 ? "under 1" : Math.round(100 * share)
  const weighted = first.parts.some((part) => !part.flat)
  const given = covariance === null ? [["."]] : [[weighted ? "; weighted, that gives " : ", which gives "], [kind, "chip shared"], [` ${formatNumber(covariance)}`, "number"]]
  return [["They share "], [`${percent}%`, "number"], [" of the green set"], ...given]
}

/** All that it takes to check the covariance by hand. `unit` is what a unit of shared area gives. */
export function checkPieces(first, second, {variance, factor}) {
  const number = (x) => [formatNumber(x, 4), "number"]
  const shared = sharedArea(first, second)
  const area = shared > 1e-9 * sharedArea(first, first) ? shared : 0
  const lags = [["At Δφ = "], number(+wrapped(second.phi - first.phi).toFixed(9)), [", Δt = "], number(first.time - second.time), [": shared area "], number(area)]
  if (variance === null) return [...lags, ["; the noise's variance is not the same all over it"]]
  if (factor === null) return [...lags, ["; noise variance "], number(variance), [" per unit area"]]
  const weight = factor === 1 ? [] : [[" × weight² "], number(factor)]
  return [...lags, [" × noise variance "], number(variance), ...weight, [" = "], number(area * variance * factor)]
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
