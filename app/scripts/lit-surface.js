// Draws a solid's lit surface on any canvas, as shape.js draws an outline.
//
// One WebGL context serves the whole page, since browsers allow few. Its picture is copied into
// the canvas that asked, so keys, marks and exported pictures need nothing of their own.

import {cornersOf, cutAway, meanAndSpread, normalsOf, seen} from "levycore/sphere.js"
import {theme} from "levycore/theme.js"

/** @typedef {import("levycore/sphere.js").Axes} Axes */
/** @typedef {import("levycore/sphere.js").Mesh} Mesh */
/** @typedef {import("levycore/sphere.js").Vector} Vector */
/** The canvas's centre, the pixels for a unit of R, and those that there is room for. @typedef {{x: number, y: number, unit: number, pixels: number}} Frame */
/**
 * @typedef {object} Look
 * @property {Axes} axes
 * @property {number} full the distance from the mean radius at which the colours end
 * @property {{centre: Vector, radius: number} | null} [cap] to be marked
 * @property {number} [cut] the sign of z in the half that is left out
 * @property {boolean} [moving] whether speed counts for more than smooth edges
 */

/** The colour at the mean radius, in either theme. */
export const LEVEL = "#f1ece2"
export const NO_WEBGL = "This browser has no WebGL, so only the solid's slice is drawn."
/** Room round the frame, as a share of it, for a solid that outgrows a scale on its way. */
const ROOM = 1.04
/** The most pixels across a picture; and without a GPU, across one that moves. Larger ones are stretched. */
const [MOST_PIXELS, MOST_MOVING_PIXELS] = [2000, 560]
const UNIFORMS = ["low", "level", "high", "accent", "capCentre", "capChord", "line"]

// Light is worked out at the corners, since without a GPU every line is dear for each pixel.
// There is a lamp over the viewer's left shoulder, a weak one from the right, the sky, and a little gloss.
const VERTEX = `
uniform vec3 low, level, high, capCentre;
attribute vec3 direction;
attribute float height;
varying vec3 colour, fromCentre;
void main() {
  vec3 n = normal / max(length(normal), 1e-20);
  float light = 0.44 + 0.07 * n.y + 0.56 * max(dot(n, vec3(-0.48, 0.54, 0.69)), 0.0)
    + 0.16 * max(dot(n, vec3(0.84, -0.3, 0.45)), 0.0);
  float gloss = 0.1 * pow(max(dot(n, vec3(-0.26, 0.29, 0.92)), 0.0), 24.0);
  colour = mix(level, height < 0.0 ? low : high, min(abs(height), 1.0)) * light + gloss;
  fromCentre = direction - capCentre;
  gl_Position = projectionMatrix * vec4(position, 1.0);
}`
const PLAIN = `
varying vec3 colour;
void main() { gl_FragColor = vec4(colour, 1.0); }`
const WITH_CAP = `
uniform vec3 accent;
uniform float capChord, line;
varying vec3 colour, fromCentre;
void main() {
  float beyond = (length(fromCentre) - capChord) / line;
  gl_FragColor = vec4(mix(colour, accent, max(0.25 * step(beyond, 0.0), clamp(1.8 - abs(beyond), 0.0, 1.0))), 1.0);
}`

/** By the driver's name, as Chromium's stand-in for a GPU may admit to no `failIfMajorPerformanceCaveat`. */
function hasGpu() {
  const probe = document.createElement("canvas").getContext("webgl2")
  const info = probe?.getExtension("WEBGL_debug_renderer_info")
  const driver = probe?.getParameter(info?.UNMASKED_RENDERER_WEBGL ?? probe.RENDERER)
  return !/swiftshader|llvmpipe|software|basic render/i.test(driver)
}

class Renderer {
  /** A mesh is known by its number of directions. @type {Map<number, BokehValue>} */
  #geometries = new Map()
  #three
  #gl
  #camera
  #mesh
  #materials

  /** @param {typeof import("three")} three */
  constructor(three) {
    const canvas = document.createElement("canvas")
    this.hasGpu = hasGpu()
    // Smooth edges would halve a processor's rate of frames.
    const context = canvas.getContext("webgl2", {antialias: this.hasGpu})
    if (!context) throw new Error(NO_WEBGL)
    this.#three = three
    this.#gl = new three.WebGLRenderer({canvas, context, alpha: true})
    this.#gl.setClearAlpha(0)
    // Lengths are in units of the picture's half side.
    this.#camera = new three.OrthographicCamera(-1, 1, 1, -1, -100, 100)
    this.#mesh = Object.assign(new three.Mesh(), {frustumCulled: false})
    const uniforms = Object.fromEntries(UNIFORMS.map((name) => [name, {value: null}]))
    this.#materials = [PLAIN, WITH_CAP].map(
      (fragmentShader) => new three.ShaderMaterial({vertexShader: VERTEX, fragmentShader, uniforms}),
    )
    canvas.addEventListener("webglcontextrestored", announce)
  }

  /** @param {Mesh} mesh @param {number} count */
  #geometry({faces}, count) {
    const {BufferAttribute, BufferGeometry} = this.#three
    if (!this.#geometries.has(count)) {
      const geometry = new BufferGeometry().setIndex(new BufferAttribute(Uint32Array.from(faces), 1))
      for (const [name, size] of Object.entries({position: 3, normal: 3, direction: 3, height: 1})) {
        geometry.setAttribute(name, new BufferAttribute(new Float32Array(size * count), size))
      }
      this.#geometries.set(count, geometry)
    }
    return this.#geometries.get(count)
  }

  /**
   * A square picture of `side` pixels, out to the radius `reach`.
   * @param {Mesh} mesh @param {ArrayLike<number>} radii @param {Look} look
   * @param {number} reach @param {number} side @param {number} line the width of a line, in units of R
   * @returns {HTMLCanvasElement}
   */
  render(mesh, radii, {axes, full, cap, cut}, reach, side, line) {
    const [geometry, material] = [this.#geometry(mesh, radii.length), this.#materials[Number(Boolean(cap))]]
    const [[mean], scaled] = [meanAndSpread(radii), new Float32Array(radii).map((radius) => radius / reach)]
    const position = cornersOf(axes, mesh, scaled)
    const arrays = {
      position,
      normal: normalsOf(geometry.index.array, position),
      height: new Float32Array(radii).map((radius) => (radius - mean) / full),
      ...(cap && {direction: cornersOf(axes, mesh, scaled.fill(1))}),
    }
    if (cut) cutAway(axes, mesh, position, cut)
    for (const [name, array] of Object.entries(arrays))
      geometry.attributes[name].set(array).needsUpdate = true

    const {theory, simulated, accent} = theme()
    const values = {
      ...{low: channels(theory), level: channels(LEVEL), high: channels(simulated), accent: channels(accent)},
      ...{capCentre: seen(axes, cap?.centre ?? [0, 0, 1]), capChord: 2 * Math.sin((cap?.radius ?? 0) / 2)},
      line: line / Math.max(mean, line),
    }
    for (const [name, value] of Object.entries(values)) material.uniforms[name].value = value
    Object.assign(this.#mesh, {geometry, material})
    if (this.#gl.domElement.width !== side) this.#gl.setSize(side, side, false)
    this.#gl.render(this.#mesh, this.#camera)
    return this.#gl.domElement
  }
}

/** @param {string} colour as #rrggbb */
const channels = (colour) => [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16) / 255)

/** @type {Renderer | null} */
let renderer = null
/** @type {Set<() => void>} */
const listeners = new Set()

function announce() {
  for (const listener of listeners) listener()
}

export const webgl = {
  /** @type {"unasked" | "loading" | "ready" | "missing"} */
  state: "unasked",

  /** Call back when the state changes. Returns the remover. @param {() => void} listener */
  watch(listener) {
    listeners.add(listener)
    return () => void listeners.delete(listener)
  },
}

async function load() {
  webgl.state = "loading"
  try {
    renderer = new Renderer(await import("three"))
    webgl.state = "ready"
  } catch {
    webgl.state = "missing"
  }
  announce()
}

/**
 * The first call loads the library, and draws nothing: `webgl.watch` says when to try again.
 * @param {CanvasRenderingContext2D} context @param {Frame} frame
 * @param {Mesh} mesh @param {ArrayLike<number>} radii @param {Look} look
 */
export function drawSurface(context, frame, mesh, radii, look) {
  if (webgl.state === "unasked") load()
  if (!renderer) return
  const half = Math.round(ROOM * frame.pixels)
  const [pixels, hurried] = [2 * half * context.getTransform().a, look.moving && !renderer.hasGpu]
  // Without a GPU, a still picture gets its smooth edges from being drawn at twice its size.
  const wanted = renderer.hasGpu || hurried ? pixels : Math.max(pixels, 4 * half)
  const side = Math.round(Math.min(wanted, hurried ? MOST_MOVING_PIXELS : MOST_PIXELS))
  const picture = renderer.render(mesh, radii, look, half / frame.unit, side, 1 / frame.unit)
  // On whole pixels, where the copy is plain and quick.
  const [left, top, size] = [frame.x - half, frame.y - half, 2 * half].map(Math.round)
  context.drawImage(picture, left, top, size, size)
}
