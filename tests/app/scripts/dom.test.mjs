import assert from "node:assert/strict"
import {test} from "node:test"
import {formatNumber, roundStep} from "levycore/dom.js"

test("a number keeps its significant digits, and gets a true minus sign", () => {
  assert.deepEqual(
    [0, 0.12345, -2.5, 12345.6, 2.5e7].map((value) => formatNumber(value)),
    ["0", "0.123", "−2.5", "12346", "2.5e7"],
  )
})

test("a round step is 1, 2 or 5 times a power of ten", () => {
  assert.deepEqual([1, 1.9, 2, 49, 50, 999].map(roundStep), [1, 1, 2, 20, 50, 500])
})
