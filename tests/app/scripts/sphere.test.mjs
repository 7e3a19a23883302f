import assert from "node:assert/strict"
import {test} from "node:test"
import {axesAt, cornerAt, cornersOf, nearestCorner, placeOf, seen, silhouette} from "levycore/sphere.js"

// An octahedron, with corners at +x, −x, +y, −y, +z and −z.
const MESH = {
  directions: [1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1],
  faces: [0, 2, 4, 2, 1, 4, 1, 3, 4, 3, 0, 4, 2, 0, 5, 1, 2, 5, 3, 1, 5, 0, 3, 5],
}
const near = (found, wanted) => assert.ok(wanted.every((x, i) => Math.abs(x - found[i]) < 1e-6))

test("the place that is looked from faces the viewer, with north up and east to the right", () => {
  const axes = axesAt([2, -0.7])
  near(placeOf(axes[2]), [2, -0.7])
  near(seen(axes, axes[2]), [0, 0, 1])
  assert.ok(seen(axes, [0, 0, 1])[1] > 0)
  assert.ok(seen(axes, axesAt([2.1, -0.7])[2])[0] > 0)
})

test("a click finds the nearest corner on the near side, and nothing beside the surface", () => {
  const corners = cornersOf(axesAt([0, 0]), MESH, [1, 9, 2, 1, 3, -1])
  assert.equal(cornerAt(MESH, corners, 0.1, 0.1), 0)
  assert.equal(cornerAt(MESH, corners, 1.7, 0.1), 2)
  assert.equal(cornerAt(MESH, corners, 1.7, 2), null)
  near(silhouette(corners, 4), [1, 0, 2, 3])
  assert.equal(nearestCorner(MESH, [0.1, -0.8, 0.6]), 3)
})
