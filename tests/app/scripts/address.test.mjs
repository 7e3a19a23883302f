import assert from "node:assert/strict"
import {test} from "node:test"
import {Address} from "levycore/address.js"

function browser() {
  const entries = ["http://localhost/app"]
  const location = {
    get href() {
      return entries[entries.length - 1]
    },
  }
  /** @type {Pick<History, "pushState" | "replaceState">} */
  const history = {
    pushState: (_state, _title, href) => entries.push(String(href)),
    replaceState: (_state, _title, href) => entries.splice(-1, 1, String(href)),
  }
  const links = () => entries.map((href) => new URL(href).searchParams.get("s"))
  return {address: new Address(history, location), entries, links}
}

test("edits share an entry, which holds the last of them when the visitor moves on", () => {
  const {address, links} = browser()
  address.arrive({link: "a", page: null, openings: 1})
  address.arrive({link: "b", page: null, openings: 1})
  address.arrive({link: "c", page: "gallery", openings: 1})
  address.arrive({link: "d", page: null, openings: 2})
  assert.deepEqual(links(), ["b", "c", "d"])
})

test("going back neither adds an entry nor overwrites the one arrived at", () => {
  const {address, entries, links} = browser()
  address.arrive({link: "a", page: null, openings: 1})
  address.arrive({link: "b", page: null, openings: 2})
  entries.pop()
  assert.equal(address.revisit(), "a")
  address.write()
  address.arrive({link: "a", page: null, openings: 3})
  assert.deepEqual(links(), ["a"])
})
