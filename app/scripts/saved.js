// What all saved pages have: their data, their theme, and components that need no server.

import {element} from "levycore/dom.js"
import {useStore} from "levycore/plain.js"
import {Store} from "levycore/store.js"
import {answered, connect, send} from "levycore/wire.js"

/** Gets what a script sends, and the gesture that it belongs to. @typedef {(body: BokehValue, gesture: number) => void} Receiver */

/** @type {Receiver[]} */
const receivers = []

connect((/** @type {{channel: number, body: unknown, gesture: number, serial: number}} */ message) =>
  queueMicrotask(() => {
    receivers[message.channel](message.body, message.gesture)
    answered(message.serial)
  }),
)

/** A component's script, whose messages are answered in the browser. */
export class Local {
  /** @type {((content: never) => void)[]} */
  #watchers = []

  /**
   * @param {string} parent a selector
   * @param {(host: Host<never>) => unknown} mount
   * @param {Receiver} receive
   */
  constructor(parent, mount, receive = () => {}) {
    const channel = receivers.push(receive) - 1
    this.el = element("div", {class: "local"})
    document.querySelector(parent)?.append(this.el)
    const host = {
      el: this.el,
      watch: (/** @type {(content: never) => void} */ callback) => void this.#watchers.push(callback),
      send: (/** @type {unknown} */ body, key = null) => send(channel, body, key),
      onRemove() {},
    }
    mount(/** @type {Host<never>} */ (/** @type {unknown} */ (host)))
  }

  /** @param {unknown} content */
  show(content) {
    for (const callback of this.#watchers) callback(/** @type {never} */ (content))
  }
}

/** The address may end in #dark or #light, to suit a deck. @param {string} [given] */
function followTheme(given) {
  const darkness = matchMedia("(prefers-color-scheme: dark)")
  function follow() {
    const asked = location.hash.match(/^#(dark|light)$/)?.[1]
    document.documentElement.dataset.theme = asked ?? given ?? (darkness.matches ? "dark" : "light")
  }
  darkness.addEventListener("change", follow)
  addEventListener("hashchange", follow)
  follow()
}

/**
 * Unpack a page's data, and `open` the content that lies at `place` in them.
 * @param {string} packed @param {import("levycore/store.js").Place} place
 * @param {(content: never, store: Store) => void} open
 */
export async function start(packed, place, open) {
  const store = await Store.inflate(packed)
  const content = store.read(place)
  useStore(store)
  followTheme(content.theme)
  open(/** @type {never} */ (content), store)
  document.body.removeAttribute("data-loading")
}
