// A component's script on a page that has no server. Its messages are answered in the browser.

import {element} from "levycore/dom.js"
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
