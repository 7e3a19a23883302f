import assert from "node:assert/strict"
import {test} from "node:test"

import {copiesFor, keep} from "levycore/given-copies.js"

/** @type {Map<string, string>} */
const stored = new Map()
const copies = () => [...stored.keys()].flatMap((key) => key.split(":").slice(1))
const sessionStorage = {
  getItem: (key = "") => stored.get(key) ?? null,
  removeItem: (key = "") => stored.delete(key),
  setItem(key = "", text = "") {
    if (key.includes(":") && (copies().length === 3 || text === "huge")) throw new Error("No room")
    stored.set(key, text)
  },
}
Object.defineProperty(globalThis, "sessionStorage", {value: sessionStorage, configurable: true})

test("mysteries make room for each other, and never take that of the visitor's own outlines", () => {
  keep("own", "radii", "")
  for (const mark of "abcde") assert.ok(keep(mark, "radii", "own"))
  assert.deepEqual(copies(), ["own", "d", "e"])
})

test("outlines with no room still serve Back", () => {
  assert.equal(keep("large", "huge", ""), false)
  const kept = JSON.stringify([{given: [{mark: "large"}, {mark: "gone"}]}])
  assert.deepEqual(copiesFor(kept), {large: "huge"})
})
