// A saved page in the compact layout: one scene with its controls, a lesson or a mystery.

import {compact} from "levycore/compact.js"
import {mount as form} from "levycore/form.js"
import {listenToKeys} from "levycore/keys.js"
import {teach} from "levycore/page-lesson.js"
import {challenge} from "levycore/page-mystery.js"
import {Replay} from "levycore/page-replay.js"
import {Local} from "levycore/saved.js"
import {fitToView} from "levycore/scales.js"

/** In a course, the addresses of its index and of the next page. @typedef {{index?: string, next?: string}} Links */
/**
 * @typedef {object} Page
 * @property {string} title
 * @property {import("levycore/page-replay.js").Scene} [scene]
 * @property {import("levycore/page-lesson.js").Lesson} [lesson]
 * @property {import("levycore/page-mystery.js").Mystery} [mystery]
 * @property {Links} links
 */

/** @param {string} action */
function act(action) {
  const {dataset} = document.documentElement
  if (action === "theme") dataset.theme = dataset.theme === "dark" ? "light" : "dark"
  if (action === "fit") fitToView()
}

/** @param {Replay} replay @param {import("levycore/page-replay.js").Scene} scene */
function demonstrate(replay, scene) {
  const controls = new Local("#controls", form, (message, gesture) => {
    replay.move(message, gesture)
    show()
  })
  const show = () => controls.show({fields: replay.fields, errors: {}, mends: {}, inline: true})
  replay.enter(scene)
  show()
}

/** @param {Page} page @param {import("levycore/store.js").Store} store */
export function open({title, scene, lesson, mystery, links}, store) {
  compact(true)
  listenToKeys(act)
  document.body.toggleAttribute("data-card", !scene)
  const replay = new Replay(store, title)
  if (scene) demonstrate(replay, scene)
  if (lesson) teach(replay, lesson, links)
  if (mystery) challenge(replay, title, mystery, links)
}
