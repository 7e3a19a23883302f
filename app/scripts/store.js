// The data of a saved page, as `views/export/pages/store.py` packs it.

import {ARRAYS} from "levycore/plain.js"

/**
 * An array. With a `width` it is integers in so many planes of bytes, differenced at each of
 * `lags`. They count in `step`s, or else are the bits of floats, less the last `shift` of them.
 * @typedef {object} Stored
 * @property {keyof typeof ARRAYS} array
 * @property {number} size
 * @property {number} stored its offset
 * @property {number} [width]
 * @property {number[]} [lags]
 * @property {number} [step]
 * @property {number} [shift]
 */
/** The offset and the length of some JSON. @typedef {[number, number]} Place */

/** Arrays that stay unpacked: enough for a setting and its ghost, which is wanted at every move. */
const RECENT = 128

export class Store {
  #bytes
  /** The one that was used longest ago comes first. @type {Map<string, ArrayLike<number>>} */
  #recent = new Map()

  /** @param {Uint8Array<ArrayBuffer>} bytes */
  constructor(bytes) {
    this.#bytes = bytes
  }

  /** @param {string} base64 */
  static async inflate(base64) {
    const text = atob(base64)
    const deflated = new Uint8Array(text.length)
    for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i)
    const stream = new Response(deflated).body?.pipeThrough(new DecompressionStream("deflate"))
    return new Store(new Uint8Array(await new Response(stream).arrayBuffer()))
  }

  /** Plain data, with its arrays still packed. @param {Place} place */
  read([offset, length]) {
    return JSON.parse(new TextDecoder().decode(this.#bytes.subarray(offset, offset + length)))
  }

  /** @param {Stored} packed */
  array(packed) {
    const name = JSON.stringify(packed)
    const values = this.#recent.get(name) ?? this.#unpacked(packed)
    this.#recent.delete(name)
    this.#recent.set(name, values)
    if (this.#recent.size > RECENT) this.#recent.delete([...this.#recent.keys()][0])
    return values
  }

  /** @param {Stored} packed */
  #unpacked({array, size, stored, width, lags = [], step, shift = 0}) {
    const bytes = this.#bytes
    if (width === undefined) {
      const Type = ARRAYS[array]
      return new Type(bytes.buffer.slice(stored, stored + size * Type.BYTES_PER_ELEMENT))
    }
    const whole = new Int32Array(size)
    for (let i = 0; i < size; i++) {
      let small = 0
      for (let plane = 0; plane < width; plane++) small |= bytes[stored + plane * size + i] << (8 * plane)
      whole[i] = (small >>> 1) ^ -(small & 1)
    }
    for (const lag of lags) for (let i = lag; i < size; i++) whole[i] += whole[i - lag]
    const values = new Float32Array(whole.buffer)
    if (step) for (let i = 0; i < size; i++) values[i] = whole[i] * step
    else for (let i = 0; i < size; i++) whole[i] <<= shift
    return values
  }
}
