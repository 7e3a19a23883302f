// Draws a solid's lit surface on any canvas, as shape.js draws an outline.
//
// One WebGL context serves the whole page, since browsers allow few. Its picture is copied into
// the canvas that asked, so keys, marks and exported pictures need nothing of their own.

import {meanAndSpread, seen} from "levycore/sphere.js"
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
 * @property {Vector | null} [cut] the half on this side is left out
 */

/** The colour at the mean radius, in either theme. */
export const LEVEL = "#f1ece2"
export const NO_WEBGL = "This browser has no WebGL, so only the solid's slice is drawn."
/** Without a GPU, larger pictures are too slow to play, and so are stretched instead. */
const MOST_PIXELS = 1100
/** Room round the frame, as a share of it, for a solid that outgrows a scale on its way. */
const ROOM = 1.04

const UNIFORMS = ["low", "level", "high", "accent", "capCentre", "cut", "capRadius", "pixel"]
const VERTEX = `
attribute vec3 direction;
attribute float height;
varying vec3 outward, towards;
varying float above;
void main() {
  outward = normal;
  towards = direction;
  above = height;
  gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
}`
// A lamp over the viewer's left shoulder, a weak one from the right, the sky, and a little gloss.
const FRAGMENT = `
uniform vec3 low, level, high, accent, capCentre, cut;
uniform float capRadius, pixel;
varying vec3 outward, towards;
varying float above;
void main() {
#ifdef CUT
  if (dot(towards, cut) > 0.0) discard;
#endif
  vec3 n = normalize(outward);
  vec3 colour = mix(level, above < 0.0 ? low : high, min(abs(above), 1.0));
#ifdef CAP
  float beyond = (acos(clamp(dot(normalize(towards), capCentre), -1.0, 1.0)) - capRadius) / pixel;
  colour = mix(colour, accent, max(0.3 * step(beyond, 0.0), clamp(1.8 - abs(beyond), 0.0, 1.0)));
#endif
  float light = 0.44 + 0.07 * n.y + 0.56 * max(dot(n, vec3(-0.48, 0.54, 0.69)), 0.0)
    + 0.16 * max(dot(n, vec3(0.84, -0.3, 0.45)), 0.0);
  float gloss = 0.1 * pow(max(dot(n, vec3(-0.26, 0.29, 0.92)), 0.0), 32.0);
  gl_FragColor = vec4(gl_FrontFacing ? colour * light + gloss : level, 1.0);
}`

class Renderer {
  /** A mesh is known by its number of directions. @type {Map<number, BokehValue>} */
  #geometries = new Map()
  /** @type {Map<string, BokehValue>} */
  #materials = new Map()

  /** @param {typeof import("three")} three */
  constructor(three) {
    this.three = three
    const canvas = document.createElement("canvas")
    const context = canvas.getContext("webgl2", {antialias: true})
    if (!context) throw new Error(NO_WEBGL)
    this.gl = new three.WebGLRenderer({canvas, context, alpha: true})
    this.gl.setClearAlpha(0)
    // Depths are in units of the picture's half side.
    this.camera = new three.OrthographicCamera(-1, 1, 1, -1, -100, 100)
    this.mesh = new three.Mesh()
    this.mesh.frustumCulled = false
    canvas.addEventListener("webglcontextrestored", announce)
  }

  /** @param {Mesh} mesh @param {number} count */
  #geometry({faces}, count) {
    const {BufferAttribute, BufferGeometry} = this.three
    if (!this.#geometries.has(count)) {
      const geometry = new BufferGeometry().setIndex(new BufferAttribute(Uint32Array.from(faces), 1))
      for (const [name, size] of Object.entries({position: 3, direction: 3, height: 1})) {
        geometry.setAttribute(name, new BufferAttribute(new Float32Array(size * count), size))
      }
      this.#geometries.set(count, geometry)
    }
    return this.#geometries.get(count)
  }

  /** Each has only the code that it needs, as a processor pays for every line. @param {Look} look */
  #material({cap, cut}) {
    const {DoubleSide, FrontSide, ShaderMaterial} = this.three
    const defines = {CAP: Boolean(cap), CUT: Boolean(cut)}
    const name = JSON.stringify(defines)
    if (!this.#materials.has(name)) {
      const uniforms = Object.fromEntries(UNIFORMS.map((each) => [each, {value: null}]))
      const shaders = {vertexShader: VERTEX, fragmentShader: FRAGMENT, uniforms}
      this.#materials.set(name, new ShaderMaterial({...shaders, defines, side: cut ? DoubleSide : FrontSide}))
    }
    return this.#materials.get(name)
  }

  /**
   * A square picture of `side` pixels, out to the radius `reach`.
   * @param {Mesh} mesh @param {ArrayLike<number>} radii @param {Look} look
   * @param {number} reach @param {number} side @param {number} line the width of a line, in units of R
   * @returns {HTMLCanvasElement}
   */
  render(mesh, radii, look, reach, side, line) {
    const [geometry, material] = [this.#geometry(mesh, radii.length), this.#material(look)]
    const {position, direction, height} = geometry.attributes
    const [{directions}, [mean]] = [mesh, meanAndSpread(radii)]
    look.axes.forEach(([a, b, c], axis) => {
      for (let i = 0; i < radii.length; i++) {
        const along = a * directions[3 * i] + b * directions[3 * i + 1] + c * directions[3 * i + 2]
        direction.array[3 * i + axis] = along
        position.array[3 * i + axis] = (along * Math.max(radii[i], 0)) / reach
      }
    })
    for (let i = 0; i < radii.length; i++) height.array[i] = (radii[i] - mean) / look.full
    for (const attribute of [position, direction, height]) attribute.needsUpdate = true
    geometry.computeVertexNormals()

    const {theory, simulated, accent} = theme()
    const values = {
      ...{low: channels(theory), level: channels(LEVEL), high: channels(simulated), accent: channels(accent)},
      ...{capCentre: seen(look.axes, look.cap?.centre ?? [0, 0, 1]), capRadius: look.cap?.radius ?? 0},
      ...{cut: seen(look.axes, look.cut ?? [0, 0, 1]), pixel: line / Math.max(mean, line)},
    }
    for (const [name, value] of Object.entries(values)) material.uniforms[name].value = value
    Object.assign(this.mesh, {geometry, material})
    if (this.gl.domElement.width !== side) this.gl.setSize(side, side, false)
    this.gl.render(this.mesh, this.camera)
    return this.gl.domElement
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
  const half = ROOM * frame.pixels
  const side = Math.min(Math.round(2 * half * context.getTransform().a), MOST_PIXELS)
  const picture = renderer.render(mesh, radii, look, half / frame.unit, side, 1 / frame.unit)
  context.drawImage(picture, frame.x - half, frame.y - half, 2 * half, 2 * half)
}
