// A saved page. It stands in for the server: a move of a control looks up what was stored for it.

import {compact} from "levycore/compact.js"
import {mount as form} from "levycore/form.js"
import {listenToKeys} from "levycore/keys.js"
import {Local} from "levycore/local.js"
import {useStore} from "levycore/plain.js"
import {Replay} from "levycore/replay.js"
import {fitToView} from "levycore/scales.js"
import {Store} from "levycore/store.js"

/**
 * @typedef {object} Page
 * @property {string} title
 * @property {string | null} theme
 * @property {import("levycore/replay.js").Scene[]} scenes
 */

const {body, documentElement: root} = document

/** The address may end in #dark or #light, to suit a deck. @param {string | null} given */
function followTheme(given) {
  const darkness = matchMedia("(prefers-color-scheme: dark)")
  function follow() {
    const asked = location.hash.match(/^#(dark|light)$/)?.[1]
    root.dataset.theme = asked ?? given ?? (darkness.matches ? "dark" : "light")
  }
  darkness.addEventListener("change", follow)
  addEventListener("hashchange", follow)
  follow()
}

/** @param {string} action */
function act(action) {
  if (action === "theme") root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"
  if (action === "fit") fitToView()
}

/** @param {Replay} replay @param {import("levycore/replay.js").Scene} scene */
function showControls(replay, scene) {
  const controls = new Local("#controls", form, ({id, value}, gesture) => {
    const index = scene.controls.findIndex(({field}) => field.id === id)
    show({[id]: replay.move(index, value, gesture)})
  })
  const show = (errors = {}) => controls.show({fields: replay.fields, errors, mends: {}, inline: true})
  replay.enter(scene)
  show()
}

/** @param {string} packed @param {import("levycore/store.js").Place} place */
export async function open(packed, place) {
  compact(true)
  const store = await Store.inflate(packed)
  useStore(store)
  /** @type {Page} */
  const page = store.read(place)
  followTheme(page.theme)
  listenToKeys(act)
  showControls(new Replay(store, page.title), page.scenes[0])
  body.removeAttribute("data-loading")
}
