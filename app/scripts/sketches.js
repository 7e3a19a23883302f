// A sketch of each shipped lesson's idea, for its card. They are schematic, and show no run.

import {theme, withAlpha} from "levycore/theme.js"

/** A colour of the theme, a path in a square of side 100, and how much it is filled. @typedef {[string, string, number?]} Stroke */

const count = (/** @type {number} */ n) => Array.from({length: n}, (_, i) => i)
/** Scatter in [0, 1) that is the same every time. */
const scatter = (/** @type {number} */ i) => Math.abs(Math.sin(12.9898 * (i + 1)) * 43758.5453) % 1
const bell = (/** @type {number} */ x) => Math.exp(-x * x)
const box = (x = 0, y = 0, width = 0, height = 0) => `M${x},${y}h${width}v${height}h${-width}z`
const dot = (x = 0, y = 0, r = 1.3) => `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`
const dots = (/** @type {number} */ n, /** @type {(i: number) => number[]} */ place) =>
  count(n)
    .map((i) => dot(...place(i)))
    .join("")
/** `height` is given a share of the way across, and the step's number. */
const curve = (/** @type {(x: number, i: number) => number} */ height, n = 61) =>
  `M${count(n)
    .map((i) => [6 + (88 * i) / (n - 1), height(i / (n - 1), i)])
    .join("L")}`
const ring = (/** @type {(angle: number, i: number) => number} */ radius, n = 120) =>
  `M${count(n)
    .map((i) => {
      const angle = Math.PI * ((2 * i) / n - 1)
      return [50 + radius(angle, i) * Math.cos(angle), 50 - radius(angle, i) * Math.sin(angle)]
    })
    .join("L")}z`
const walk = (/** @type {number} */ steps) => count(steps).reduce((sum, i) => sum + scatter(i) - 0.5, 0)
const rain = dots(34, (i) => [8 + 84 * scatter(i), 12 + 78 * scatter(i + 50)])

const tent = (x = 0, half = 0, height = 0) => 88 - height * Math.max(0, 1 - Math.abs(x - 0.5) / half)
const skewed = (/** @type {number} */ x) => 88 - 950 * x * Math.exp(-5 * x) * (1 - x)
/** A guess that misses its data. @type {(data: (x: number) => number, guess: (x: number) => number) => Stroke[]} */
const mystery = (data, guess) => [
  ["theory", curve(guess)],
  ["pinned", dots(15, (i) => [6 + (88 * i) / 14, data(i / 14)]), 1],
]

/** @type {Record<string, Stroke[]>} */
const SKETCHES = {
  "mystery:width": mystery(
    (x) => tent(x, 0.43, 72),
    (x) => tent(x, 0.2, 34),
  ),
  "mystery:depth": mystery(
    (x) => tent(x / 2, 0.36, 72),
    (x) => tent(x / 2, 0.17, 34),
  ),
  "mystery:width-and-strength": mystery(
    (x) => tent(x, 0.43, 62),
    (x) => tent(x, 0.15, 62),
  ),
  "mystery:kernel": [
    ["accent", box(34, 14, 32, 40), 0.2],
    ["pinned", box(14, 14, 72, 72)],
  ],
  "mystery:basis": mystery(skewed, (x) => 88 - 48 * bell((x - 0.36) / 0.25)),
  "mystery:everything": [
    ["pinned", ring((a, i) => 38 + 3 * Math.sin(3 * a) + 5 * scatter(i >> 1)), 0.1],
    ["ink", `M40,41a10,10 0 1 1 14,9q-4,2 -4,9${dot(50, 68, 1)}`],
  ],
  outbursts: [
    ["simulated", ring((a) => 30 + 17 * bell((a - 1) / 0.28)), 0.12],
    ["ink", dot(66, 25, 3), 1],
  ],
  "levy-basis": [
    ["accent", box(32, 10, 36, 46), 0.2],
    ["simulated", rain, 1],
  ],
  "narrow-and-wide": [
    ["accent", box(17, 52, 10, 38) + box(46, 52, 48, 38), 0.2],
    ["simulated", curve((x, i) => (x < 0.4 ? 14 + 24 * scatter(i) : 26 + 9 * Math.sin(11 * x)))],
  ],
  memory: [
    ["accent", box(22, 10, 44, 56), 0.2],
    ["pinned", box(34, 36, 44, 56), 0.2],
  ],
  bursts: [
    ["muted", curve((_, i) => 16 + 14 * scatter(i))],
    ["simulated", curve((x) => 88 - 44 * bell((x - 0.3) / 0.03) - 22 * bell((x - 0.72) / 0.03))],
  ],
  "levy-ito": [["simulated", curve((x, i) => 80 + 5 * walk(i) - 28 * (Number(x > 0.35) + Number(x > 0.7)))]],
  "negative-covariance": [
    ["muted", "M6,52H94"],
    ["theory", curve((x) => 52 - 40 * Math.cos(19 * (x - 0.5)) * bell((x - 0.5) / 0.35))],
  ],
  "rate-and-radius": [
    ["muted", curve((x) => 90 - 22 * bell((x - 0.5) / 0.08))],
    ["simulated", curve((x) => 42 - 14 * x - 14 * Math.tanh((x - 0.5) / 0.07))],
  ],
  tumour: [20, 28, 42].map((size) => [
    "simulated",
    ring((a, i) => size * (0.95 + 0.08 * Math.cos(a + 1) + 0.08 * scatter(i >> 1))),
    0.1,
  ]),
  roughness: [
    ["simulated", curve((_, i) => 46 + 6 * walk(i) + 10 * scatter(i + 9), 90)],
    ["ink", `${dot(46, 46, 26)}M65,65L88,88`],
  ],
  slice: [
    ["accent", dot(38, 40, 26), 0.2],
    ["pinned", dot(64, 40, 26), 0.2],
    ["accent", box(12, 76, 52, 5), 0.2],
    ["pinned", box(38, 85, 52, 5), 0.2],
  ],
  cox: [
    [
      "simulated",
      dots(48, (i) => [
        [24, 72, 52][i % 3] + 22 * scatter(i) - 11,
        [28, 36, 76][i % 3] + 22 * scatter(i + 70) - 11,
      ]),
      1,
    ],
  ],
  neighbours: [
    [
      "simulated",
      count(81)
        .filter((i) => Math.hypot((i % 9) - 4, Math.floor(i / 9) - 4) < 2.6 + 2 * scatter(i))
        .map((i) => box(7 + 9.8 * (i % 9), 7 + 9.8 * Math.floor(i / 9), 7, 7))
        .join(""),
      0.3,
    ],
  ],
}

/** Draw the lesson's sketch, and say whether it has one. @param {CanvasRenderingContext2D} context */
export function drawSketch(context, width = 0, height = 0, name = "") {
  if (!Object.hasOwn(SKETCHES, name)) return false
  const side = Math.min(width, height)
  context.translate((width - side) / 2, (height - side) / 2)
  context.scale(side / 100, side / 100)
  for (const [colour, outline, fill = 0] of SKETCHES[name]) {
    const [path, ink] = [new Path2D(outline), theme()[colour]]
    Object.assign(context, {
      fillStyle: withAlpha(ink, fill),
      strokeStyle: ink,
      lineWidth: 1.6,
      lineJoin: "round",
    })
    context.fill(path)
    context.stroke(path)
  }
  return true
}
