// When a scale moves, and where to. Nothing here needs a page.

/** @typedef {[low: number, high: number]} Span */

/**
 * Room is given as a share of the picture's size.
 * @typedef {object} Rule
 * @property {number} room what a fresh fit leaves
 * @property {number} step what a step leaves: more, since the visitor is on their way somewhere
 * @property {number} least a picture that fills less of its scale than this is too small to read
 * @property {Span} [bounds] no picture can go past these, so no room is left beyond them
 */

/** @param {Span} span */
export const size = ([low, high]) => high - low

/** @param {Span} one @param {Span} other */
export const same = (one, other) => one[0] === other[0] && one[1] === other[1]

/** @param {Span} outer @param {Span} inner */
export function contains(outer, inner) {
  const slack = 1e-6 * size(outer)
  return inner[0] >= outer[0] - slack && inner[1] <= outer[1] + slack
}

/** @param {Span} span @param {number} share @returns {Span} */
export const padded = (span, share) => [span[0] - share * size(span), span[1] + share * size(span)]

/** @param {Span} picture */
const isFlat = (picture) => size(picture) <= 1e-9 * Math.abs(picture[1])

/**
 * The span for a picture that is new. An end at exactly 0 stays there.
 * @param {Span} picture @param {Rule} rule @param {number} [room] @returns {Span}
 */
export function fitted(picture, rule, room = rule.room) {
  const [low, high] = picture
  if (isFlat(picture)) {
    const margin = Math.abs(high) / 2 || 1
    return [Math.max(low - margin, Math.min(rule.bounds?.[0] ?? -Infinity, low)), high + margin]
  }
  const spare = (room * size(picture)) / (low === 0 || high === 0 ? 1 : 2)
  const [floor, ceiling] = rule.bounds ?? [-Infinity, Infinity]
  // Round ends keep links short.
  const unit = 10 ** Math.floor(Math.log10(size(picture)) - 2)
  /** @param {number} end @param {(x: number) => number} round */
  const rounded = (end, round) => Number((round(end / unit) * unit).toPrecision(14))
  return [
    low === 0 ? 0 : Math.max(rounded(low - spare, Math.floor), Math.min(floor, low)),
    high === 0 ? 0 : Math.min(rounded(high + spare, Math.ceil), Math.max(ceiling, high)),
  ]
}

/**
 * `span` with each end that the picture has passed moved on, with room to spare. A picture that has
 * leapt far out is left less, so that it still looks larger than it did.
 * @param {Span} span @param {Span} picture @param {Rule} rule @returns {Span}
 */
export function widened(span, picture, rule) {
  if (contains(span, picture)) return span
  const leapt = size(picture) > 1.5 * size(span)
  const roomy = fitted(picture, rule, leapt ? rule.step / 3 : rule.step)
  return [picture[0] < span[0] ? roomy[0] : span[0], picture[1] > span[1] ? roomy[1] : span[1]]
}

/**
 * `span` itself, unless the picture has left it or become too small to read in it.
 * A flat picture is read as well on any scale.
 * @param {Span} span @param {Span} picture @param {Rule} rule @returns {Span}
 */
export function held(span, picture, rule) {
  const wide = widened(span, picture, rule)
  const readable = isFlat(picture) ? wide === span : size(picture) >= rule.least * size(wide)
  // It is enlarged only half way, so that it still looks small.
  return readable ? wide : fitted(picture, rule, rule.least ** -0.5 - 1)
}

/**
 * A ghost is kept in view, unless that takes a span over three times as long.
 * @param {Span} picture @param {Span | null} ghost @returns {Span}
 */
export function withGhost(picture, ghost) {
  if (!ghost) return picture
  /** @type {Span} */
  const both = [Math.min(picture[0], ghost[0]), Math.max(picture[1], ghost[1])]
  return size(both) <= 3 * size(picture) ? both : picture
}

/**
 * Part of the way between two spans. It starts and ends gently, and zooms by equal factors.
 * @param {Span} from @param {Span} to @param {number} time between 0 and 1 @returns {Span}
 */
export function eased(from, to, time) {
  if (time >= 1) return to
  const smooth = time * time * (3 - 2 * time)
  const factor = size(to) / size(from)
  const share = Math.abs(factor - 1) < 1e-3 ? smooth : (factor ** smooth - 1) / (factor - 1)
  return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]
}

/**
 * Round numbers within a span, about `count` of them.
 * @param {Span} span @param {number} count @param {number} [finest] the smallest step allowed
 */
export function ticks(span, count, finest = 0) {
  const rough = size(span) / count
  const power = 10 ** Math.floor(Math.log10(rough))
  const factor = [1, 2, 5].find((each) => 1.5 * each * power >= rough) ?? 10
  const step = Math.max(factor * power, finest)
  const first = Math.ceil(span[0] / step)
  const length = Math.min(Math.floor(span[1] / step) - first + 1, 50)
  return Array.from({length}, (_, i) => Number(((first + i) * step).toPrecision(14)))
}
