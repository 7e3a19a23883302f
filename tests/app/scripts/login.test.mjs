import assert from "node:assert/strict"
import {test} from "node:test"
import {destination} from "levycore/login.js"

test("signing in leads to the dashboard, with the link that the visitor came with", () => {
  /** @param {string} query */
  const from = (query) => destination(`http://localhost/growth/login${query}`, "./app").href
  assert.equal(from("?next=%2Fgrowth%2Fapp%3Fs%3D1.abc"), "http://localhost/growth/app?s=1.abc")
  assert.equal(from("?next=%2Felsewhere"), "http://localhost/growth/app")
  assert.equal(from(""), "http://localhost/growth/app")
})
