import assert from "node:assert/strict"
import {test} from "node:test"
import {Address} from "levycore/address.js"

function browser() {
  /** @type {{href: string, state: unknown}[]} */
  const entries = [{href: "http://localhost/app", state: null}]
  const location = {
    get href() {
      return entries[entries.length - 1].href
    },
  }
  /** @type {Pick<History, "pushState" | "replaceState" | "state">} */
  const history = {
    get state() {
      return entries[entries.length - 1].state
    },
    pushState: (state, _title, href) => entries.push({href: String(href), state}),
    replaceState: (state, _title, href) => entries.splice(-1, 1, {href: String(href), state}),
  }
  const links = () => entries.map(({href}) => new URL(href).searchParams.get("s"))
  return {address: new Address(history, location), entries, links}
}

/** @param {string | null} link @param {number} arrivals @param {string | null} page */
const stop = (link, arrivals, page = null) => ({link, kept: `all of ${link}`, page, arrivals})

test("edits share an entry, which holds the last of them when the visitor moves on", () => {
  const {address, links} = browser()
  for (const each of [stop("a", 1), stop("b", 1), stop("c", 1, "gallery"), stop("d", 2)]) address.arrive(each)
  assert.deepEqual(links(), ["b", "c", "d"])
})

test("going back neither adds an entry nor overwrites the one arrived at", () => {
  const {address, entries, links} = browser()
  address.arrive(stop("a", 1))
  address.arrive(stop("b", 2))
  entries.pop()
  assert.equal(address.revisit(), "all of a")
  address.write()
  address.arrive(stop("a", 3))
  assert.deepEqual(links(), ["a"])
})

test("work too large for a link is kept, but not in place of a link that was typed over it", () => {
  const {address, entries} = browser()
  address.arrive(stop(null, 1))
  address.write()
  assert.equal(address.kept, "all of null")
  entries[0].href += "?s=other"
  assert.equal(address.kept, undefined)
})
