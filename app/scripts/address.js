// Keeps the address bar on the visitor's work, with an entry in the browser's history for each page
// that they go to and each scenario that they open.

/**
 * @typedef {object} Stop  Where the visitor is, once all has been answered.
 * @property {string | null} link  Null if the work is too large for an address.
 * @property {string | null} page
 * @property {number} openings  How many scenarios have been opened.
 */

export class Address {
  /** @type {Stop | null} */
  #stop = null
  #returning = false
  #history
  #location

  /**
   * @param {Pick<History, "pushState" | "replaceState">} history
   * @param {{href: string}} location
   */
  constructor(history, location) {
    this.#history = history
    this.#location = location
  }

  /**
   * A new page or scenario gets its entry at once. Any other change waits for `write`.
   * @param {Stop} stop
   */
  arrive(stop) {
    const last = this.#returning ? null : this.#stop
    if (last && (last.page !== stop.page || last.openings !== stop.openings)) {
      this.write()
      this.#history.pushState(null, "", this.#hrefOf(stop))
    }
    this.#stop = stop
    this.#returning = false
  }

  write() {
    if (!this.#stop || this.#returning) return
    const href = this.#hrefOf(this.#stop)
    if (href !== this.#location.href) this.#history.replaceState(null, "", href)
  }

  /** The visitor has gone back or forward. Returns the link of the entry that they are now at. */
  revisit() {
    this.#returning = true
    return new URL(this.#location.href).searchParams.get("s")
  }

  /** @param {Stop} stop */
  #hrefOf({link}) {
    const address = new URL(this.#location.href)
    if (link) address.searchParams.set("s", link)
    else address.searchParams.delete("s")
    return address.href
  }
}
