// Plain data, as `plotting/pictures.py` writes it: JSON in which arrays are packed.

export const ARRAYS = {float64: Float64Array, float32: Float32Array, int8: Int8Array, uint8: Uint8Array}

/** @typedef {import("levycore/store.js").Stored} Stored */
/** @type {import("levycore/store.js").Store | null} */
let store = null

/** In a saved page, arrays lie in its store. @param {typeof store} given */
export function useStore(given) {
  store = given
}

/** @param {string} _ @param {Partial<Stored> & {base64?: string} | null} value */
function unpacked(_, value) {
  if (value?.array && value.stored !== undefined) return store?.array(/** @type {Stored} */ (value))
  if (!value?.array || value.base64 === undefined) return value
  const text = atob(value.base64)
  const bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  return new ARRAYS[value.array](bytes.buffer)
}

/** @param {string} text */
export const parse = (text) => JSON.parse(text, unpacked)
