// Ragged lines, drawn quickly. Without a graphics card a browser takes some twenty times longer
// over a line that is wider than one pixel of the screen, so wide ones are made of fine ones.

const FINE = 0.98
const MOST_STRANDS = 3

/**
 * Stroke with the context's colour. Fine lines side by side would darken one that is not `opaque`.
 * @param {CanvasRenderingContext2D} context @param {Path2D} path @param {number} width
 */
export function strokeRagged(context, path, width, opaque = true) {
  const {a, d} = context.getTransform()
  const pixel = 1 / Math.max(a, d)
  const strands = Math.max(Math.round(width / pixel), 1)
  context.save()
  context.lineJoin = "bevel"
  if (strands > (opaque ? MOST_STRANDS : 1) || pixel < 0.6) {
    context.lineWidth = width
    context.stroke(path)
  } else {
    context.lineWidth = Math.min(width, FINE * pixel)
    const gap = strands > 1 ? (0.8 * (width - pixel)) / (strands - 1) : 0
    for (let i = 0; i < strands ** 2; i++) {
      const [x, y] = [i % strands, Math.floor(i / strands)].map((k) => gap * (k - (strands - 1) / 2))
      context.translate(x, y)
      context.stroke(path)
      context.translate(-x, -y)
    }
  }
  context.restore()
}
