// Brings the frame in page.html to life, and carries every component's messages to the server.

import {Address} from "levycore/address.js"
import {compact} from "levycore/compact.js"
import {listenToDrops} from "levycore/dropping.js"
import {copiesFor} from "levycore/given-copies.js"
import {listenToKeys} from "levycore/keys.js"
import {download, notify} from "levycore/notices.js"
import {fitToView} from "levycore/scales.js"
import {answered, connect, onIdle, whenAnswered} from "levycore/wire.js"

const ADDRESS_DELAY_MS = 150
const NO_CONTROLS = "[data-bare], [data-alone][data-card], [data-maximised]"
const {body, documentElement: root} = document
const one = (selector) => document.querySelector(selector)
const all = (selector) => document.querySelectorAll(selector)
const darkness = matchMedia("(prefers-color-scheme: dark)")
const large = matchMedia("(min-width: 1700px) and (min-height: 900px)")
const narrow = matchMedia("(max-width: 1000px)")

function showTab(name) {
  const members = one(`.members:has([data-tab="${name}"])`)
  for (const other of all(".members")) other.hidden = other !== members
  for (const help of all("[data-help]")) help.hidden = help.dataset.help !== name
  // A group opens again on the view it was left at.
  one(`[data-group="${members.dataset.members}"]`).dataset.tab = name
  for (const tab of all("[data-tab]")) {
    tab.setAttribute("aria-selected", tab.dataset.tab === name)
    tab.tabIndex = tab.dataset.tab === name ? 0 : -1
  }
}

function showControlsButton() {
  const shown = narrow.matches ? body.hasAttribute("data-drawer") : !body.matches(NO_CONTROLS)
  one("[data-action=controls]").setAttribute("aria-expanded", shown)
}

function showPlace({tab, page, theme, present, bare, alone, maximised}) {
  theme ??= darkness.matches ? "dark" : "light"
  if (root.dataset.theme !== theme) root.dataset.theme = theme
  root.toggleAttribute("data-present", !!present)
  body.toggleAttribute("data-bare", !!bare)
  body.toggleAttribute("data-alone", !!alone)
  body.toggleAttribute("data-maximised", !!maximised)
  one("#alone").textContent = alone ? "Show all controls and views" : `Show only the ${body.dataset.card === "mystery" ? "mystery" : "lesson"}`
  one("#maximise").setAttribute("aria-pressed", !!maximised)
  if (page) body.dataset.page = page
  else delete body.dataset.page
  for (const link of all("nav [data-page]")) link.setAttribute("aria-current", link.dataset.page === (page ?? "") && "page")
  one("[data-action=theme]").setAttribute("aria-pressed", theme === "dark")
  one("[data-action=present]").setAttribute("aria-pressed", !!present)
  showControlsButton()
  showTab(tab)
}

function dismissWelcome() {
  root.removeAttribute("data-welcome")
  try { localStorage.setItem("levycore-welcomed", "yes") } catch {}
}

function readAsBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {onload: () => resolve(reader.result.split(",")[1] ?? ""), onerror: reject})
    reader.readAsDataURL(blob)
  })
}

export function mount(host) {
  let state = null
  let addressTimer = 0
  const address = new Address(history, location)
  const resumed = address.kept

  function writeAddress() {
    clearTimeout(addressTimer)
    if (!state) return
    address.write()
    const busy = body.hasAttribute("data-busy")
    one("#link").value = busy ? "" : state.link ? location.href : "Too large for a link: save a scenario file."
    one("[data-action=copy]").disabled = !busy && !state.link
  }

  function go(place) {
    if (!state) return
    state = {...state, place: {...state.place, ...place}}
    showPlace(state.place)
    host.send({place})
  }

  const local = {
    theme: () => go({theme: root.dataset.theme === "dark" ? "light" : "dark"}),
    present: () => go({present: !root.hasAttribute("data-present")}),
    controls() {
      if (narrow.matches) body.toggleAttribute("data-drawer")
      go(narrow.matches ? {page: null} : {page: null, bare: !body.matches(NO_CONTROLS), alone: false, maximised: false})
    },
    alone: () => go(body.hasAttribute("data-alone") ? {alone: false, bare: false} : {alone: true}),
    maximise: () => go({maximised: !body.hasAttribute("data-maximised")}),
    fit: fitToView,
    dismiss: () => dismissWelcome(),
    lesson() {
      dismissWelcome()
      host.send({action: "lesson"})
    },
    keys: () => one("#keys").togglePopover(),
    load: () => one("#file").click(),
    reload: () => location.reload(),
    "save-toml": () => whenAnswered().then(() => host.send({action: "save-toml"})),
    "save-json": () => whenAnswered().then(() => host.send({action: "save-json"})),
    async copy() {
      await whenAnswered()
      writeAddress()
      if (!state.link) return notify("This is too large for a link: save a scenario file.", "warning")
      one("#link").select()
      // The clipboard interface is absent on plain http, as on a classroom network.
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false)
      notify(copied || document.execCommand("copy") ? "Link copied." : "The link is selected: press Ctrl+C.")
    },
  }
  const act = (action) => local[action] ? local[action]() : host.send({action})

  body.addEventListener("click", (event) => {
    const [target] = event.composedPath()
    const {action, tab, page, menu} = (target.closest?.("button[data-action]") ?? event.target.closest("button"))?.dataset ?? {}
    if (action) act(action)
    else if (tab) go({tab})
    else if (page !== undefined) go({page: page || null})
    else if (menu) host.send({menu})
  })
  compact(root.hasAttribute("data-compact"))
  listenToKeys(act)
  // The visitor may be on their way to the address bar.
  addEventListener("blur", writeAddress)
  addEventListener("popstate", () => {
    const kept = address.revisit()
    if (kept) host.send({revisit: kept, copies: copiesFor(kept)}, "revisit")
    else location.reload()
  })
  one("#share").addEventListener("toggle", writeAddress)
  one("#menu").addEventListener("toggle", ({newState}) => newState === "closed" && host.send({menu: null}))
  const upload = async (file) => host.send({file: file.name, data: await readAsBase64(file.slice(0, +one("#file").dataset.limit + 1))})
  listenToDrops(upload)
  one("#file").addEventListener("change", async ({target}) => {
    const [file] = target.files
    if (!file) return
    await upload(file)
    target.value = ""
    one("#share").hidePopover()
  })

  host.model.on("msg:custom", (message) => {
    if (message.download) download(message.download, message.data)
    else if (message.reload) location.reload()
    else notify(message.notice, message.tone)
  })
  host.model.document.on_event("connection_lost", () => {
    writeAddress()
    one("#lost").hidden = false
    body.toggleAttribute("data-lost", true)
  })

  host.watch((content) => {
    // On a phone a mystery's plots are at the top, wherever it was started from.
    if (content.card === "mystery" && content.arrivals !== state?.arrivals) scrollTo(0, 0)
    if (JSON.stringify(content.place) !== JSON.stringify(state?.place)) showPlace(content.place)
    state = content
    body.toggleAttribute("data-wide", content.wide)
    if (!content.card && one("#card").matches(":focus-within")) one("#controls").focus()
    if (content.card) body.dataset.card = content.card
    else delete body.dataset.card
    document.title = content.title ? `${content.title} · levycore` : "levycore"
    for (const name of ["undo", "redo"]) one(`[data-action=${name}]`).disabled = !content[name]
    // Changing the address is slow, and rationed by some browsers, so it waits for a lull.
    clearTimeout(addressTimer)
    addressTimer = setTimeout(() => body.hasAttribute("data-busy") || writeAddress(), ADDRESS_DELAY_MS)
    answered(content.answered)
    if (body.hasAttribute("data-busy")) return
    address.arrive({link: content.link, kept: content.kept, page: content.place.page ?? null, arrivals: content.arrivals})
  })

  const greet = () => host.send({hello: {dark: darkness.matches, large: large.matches}})
  darkness.addEventListener("change", () => { if (state) showPlace(state.place); greet() })
  large.addEventListener("change", greet)
  narrow.addEventListener("change", showControlsButton)
  greet()
  if (resumed) host.send({resume: resumed, copies: copiesFor(resumed)})
  connect((message) => host.model.send_msg(message))
  onIdle(() => body.removeAttribute("data-loading"))
}
