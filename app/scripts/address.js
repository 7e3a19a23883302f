// Keeps the address bar on the visitor's work, with an entry in the browser's history for each page
// that they go to and each scenario that they open. An entry holds their whole state.

/**
 * @typedef {object} Stop  Where the visitor is, once all has been answered.
 * @property {string | null} link  Null if the work is too large for an address.
 * @property {string} kept  The whole state, of which the link has only what others need.
 * @property {string | null} page
 * @property {number} arrivals  How many scenarios have been opened.
 */

export class Address {
  /** @type {Stop | null} */
  #stop = null
  #returning = false
  #history
  #location

  /**
   * @param {Pick<History, "pushState" | "replaceState" | "state">} history
   * @param {{href: string}} location
   */
  constructor(history, location) {
    this.#history = history
    this.#location = location
  }

  /** The state that the present entry holds, unless the address has since been typed over. */
  get kept() {
    const {link, kept} = this.#history.state ?? {}
    return link === new URL(this.#location.href).searchParams.get("s") ? kept : undefined
  }

  /**
   * A new page or scenario gets its entry at once. Any other change waits for `write`.
   * @param {Stop} stop
   */
  arrive(stop) {
    const last = this.#returning ? null : this.#stop
    if (last && (last.page !== stop.page || last.arrivals !== stop.arrivals)) {
      this.write()
      this.#history.pushState({link: stop.link, kept: stop.kept}, "", this.#hrefOf(stop))
    }
    this.#stop = stop
    this.#returning = false
  }

  write() {
    if (!this.#stop || this.#returning || this.#stop.kept === this.kept) return
    const {link, kept} = this.#stop
    this.#history.replaceState({link, kept}, "", this.#hrefOf(this.#stop))
  }

  /** The visitor has gone back or forward. Returns the state of the entry that they are now at. */
  revisit() {
    this.#returning = true
    return this.kept
  }

  /** @param {Stop} stop */
  #hrefOf({link}) {
    const address = new URL(this.#location.href)
    if (link) address.searchParams.set("s", link)
    else address.searchParams.delete("s")
    return address.href
  }
}
