// A label that is cut by the edge of its canvas misreads: −100 becomes −10. So none ever is.

/**
 * How far a stretch must move to lie between 0 and `room`. One that is wholly outside stays there.
 * @param {number[]} ends @param {number} room
 */
export function inwards(ends, room) {
  const [low, high] = [Math.min(...ends), Math.max(...ends)]
  return high <= 0 || low >= room ? 0 : Math.max(-low, Math.min(room - high, 0))
}

/**
 * Have the context's text moved, and if need be narrowed, into the box at its present origin.
 * @param {CanvasRenderingContext2D} context @param {number} width @param {number} height
 */
export function keepLabelsInside(context, width, height) {
  const home = context.getTransform().inverse()
  for (const name of /** @type {const} */ (["fillText", "strokeText"])) {
    context[name] = (text, x, y, widest = Infinity) => {
      const toBox = home.multiply(context.getTransform())
      const most = Math.min(widest, (Math.abs(toBox.a) > Math.abs(toBox.b) ? width : height) - 2)
      const ink = context.measureText(text)
      const narrowed = Math.min(most / ink.width, 1)
      const corners = [
        {x: x - narrowed * ink.actualBoundingBoxLeft, y: y - ink.actualBoundingBoxAscent},
        {x: x + narrowed * ink.actualBoundingBoxRight, y: y + ink.actualBoundingBoxDescent},
      ].map((corner) => toBox.transformPoint(corner))
      const across = inwards([corners[0].x, corners[1].x], width)
      const down = inwards([corners[0].y, corners[1].y], height)
      const shift = toBox.inverse().transformPoint({x: across, y: down, w: 0})
      CanvasRenderingContext2D.prototype[name].call(context, text, x + shift.x, y + shift.y, most)
    }
  }
}
