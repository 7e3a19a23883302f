import assert from "node:assert/strict"
import {test} from "node:test"
import {contains, eased, fitted, held, size, ticks, withGhost} from "levycore/spans.js"

/** @typedef {import("levycore/spans.js").Span} Span */

const RULE = {room: 0.5, step: 0.8, least: 0.12}

/** Numbers between 0 and 1, the same on every run. */
function generator(seed = 1) {
  return () => {
    seed = (seed * 48271) % 2147483647
    return seed / 2147483647
  }
}

test("a fresh fit leaves room, but none below zero or beyond the bounds", () => {
  assert.deepEqual(fitted([0, 10], RULE), [0, 15])
  assert.deepEqual(fitted([-2, 2], RULE), [-3, 3])
  assert.deepEqual(fitted([-3, 3], {...RULE, bounds: [-Math.PI, Math.PI]}), [-Math.PI, Math.PI])
  assert.deepEqual(fitted([4, 4], RULE), [2, 6])
})

test("a span stands still until the picture leaves it or is too small to read", () => {
  /** @type {Span} */
  const span = [0, 15]
  for (const top of [15, 10, 2, 0]) assert.equal(held(span, [0, top], RULE), span)
  assert.deepEqual(held(span, [0, 20], RULE), [0, 36])
  assert.ok(held(span, [0, 1], RULE)[1] < 3)
})

test("after a leap a picture still looks larger than it did, and after a fall smaller", () => {
  const span = fitted([0, 1], RULE)
  assert.ok(50 / held(span, [0, 50], RULE)[1] > 1 / span[1])
  assert.ok(0.01 / held(span, [0, 0.01], RULE)[1] < 1 / span[1])
})

test("whatever the picture, it is in view and readable, and one step is enough", () => {
  const random = generator()
  /** @type {Span} */
  let span = [0, 1]
  for (let i = 0; i < 2000; i++) {
    const unit = 10 ** (40 * random() - 20)
    const low = random() < 0.3 ? 0 : unit * (10 * random() - 5)
    /** @type {Span} */
    const picture = [low, low + unit * (random() + 1e-4)]
    span = held(span, picture, RULE)
    assert.ok(contains(span, picture) && size(picture) >= RULE.least * size(span), `${picture}`)
    assert.equal(held(span, picture, RULE), span)
  }
})

test("a drag through a factor of four takes two steps", () => {
  let span = fitted([0, 1], RULE)
  const seen = new Set()
  for (let top = 1; top <= 4.25; top *= 1.02) {
    span = held(span, [0, top], RULE)
    seen.add(span[1])
  }
  assert.equal(seen.size, 3)
})

test("an eased step is half way in size at half time, and gentle at both ends", () => {
  assert.ok(Math.abs(eased([0, 1], [0, 100], 0.5)[1] - 10) < 1e-9)
  assert.ok(eased([0, 1], [0, 2], 0.05)[1] < 1.01)
  assert.deepEqual(eased([0, 1], [5, 6], 0.5), [2.5, 3.5])
  assert.deepEqual(eased([0, 1], [0, 2], 1.2), [0, 2])
})

test("ticks are round, and no finer than allowed", () => {
  assert.deepEqual(ticks([-0.05, 0.35], 4), [0, 0.1, 0.2, 0.3])
  assert.deepEqual(ticks([-1.2, 0.3], 8, 1), [-1, 0])
})

test("a ghost is kept in view unless it would dwarf the picture", () => {
  assert.deepEqual(withGhost([0, 1], [-1, 2]), [-1, 2])
  assert.deepEqual(withGhost([0, 1], [0, 50]), [0, 1])
})
