// The About page, whose words come with the frame.

/** @param {Host} host */
export function mount(host) {
  const words = /** @type {HTMLTemplateElement} */ (document.getElementById("about"))
  host.el.append(words.content.cloneNode(true))
}
