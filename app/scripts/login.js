// Signs in without leaving the login page, whose address holds the link that the visitor came with.

/**
 * Where to go once signed in: always the dashboard itself, with the query that was asked for.
 * @param {string} here  The address of the login page.
 * @param {string} app  The dashboard's, relative to it.
 */
export function destination(here, app) {
  const wanted = new URL(here).searchParams.get("next") ?? ""
  const address = new URL(app, here)
  address.search = wanted.split("?").slice(1).join("?")
  return address
}

/** @param {HTMLFormElement} form */
export function takeOver(form) {
  const app = destination(location.href, form.dataset.app ?? "")
  const problem = /** @type {HTMLElement} */ (form.querySelector("[role=alert]"))
  form.addEventListener("submit", async (event) => {
    event.preventDefault()
    problem.textContent = ""
    try {
      await fetch(form.action, {method: "POST", body: new FormData(form), redirect: "manual"})
      // Panel answers right and wrong alike with a redirect. This small page tells them apart.
      const check = await fetch(`${app.pathname}/metadata`, {redirect: "manual", cache: "no-store"})
      if (check.ok) return location.replace(app)
      problem.textContent = "The name or the password is wrong."
      form.password.select()
    } catch {
      problem.textContent = "The server cannot be reached."
    }
  })
}
