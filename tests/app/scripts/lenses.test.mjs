import assert from "node:assert/strict"
import {test} from "node:test"
import {arranged, fieldsOfView, pointAt} from "../../../app/scripts/lenses.js"

test("lenses stand along the longer side, inside the frame", () => {
  const column = arranged(200, 620, 3, 10)
  assert.deepEqual(column[0], {x: 100, y: 102, radius: 99})
  assert.deepEqual(arranged(620, 200, 3, 10)[2], {x: 518, y: 100, radius: 99})
})

test("each lens sees its share of the whole, around the chosen point", () => {
  const radius = [1, 2, 3, 4]
  const [whole, close] = fieldsOfView(radius, 6, [1, 8])
  assert.deepEqual(pointAt(radius, 2), [3, 0])
  assert.ok(Math.abs(close.x - 3) < 1e-12 && whole.radius > 4)
  assert.equal(whole.radius / close.radius, 8)
})
