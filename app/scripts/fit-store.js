// What the browser keeps of the fit page, so that a reload or a lost connection loses nothing: the
// files, and the recipe that app/views/fit/recipe.py writes. Each tab has a set of its own in
// IndexedDB. The page lists the sets, and only the visitor deletes one.

import {element, formatNumber} from "levycore/dom.js"
import {icon} from "levycore/icons.js"

const RECIPE = "levycore-fit-steps"
const TAB = "levycore-fit-tab"
// A tab that closes or reloads leaves this mark on its set. A duplicated tab inherits the name of
// the set but finds no mark, and so takes a copy.
const FREE = "levycore-fit-free:"

/** @typedef {[name: string, file: Blob]} Named */
/** The recipe is kept as the entry with no name. */
/** @typedef {{tab: string, name: string, file?: Blob, recipe?: string, time: number}} Stored */

/** @type {Promise<IDBDatabase> | undefined} */
let database
let tab = `${Date.now()}-${Math.random()}`
/** The files on the page, and those of them that are stored. @type {Map<string, Blob>} */
let held = new Map()
/** @type {Map<string, Blob>} */
let stored = new Map()
let recipe = ""
let recipeSent = false
let redraw = () => {}
/** @type {(files: Named[]) => void} */
let addFiles = () => {}
const otherTabs = new BroadcastChannel("levycore-fit")

/** @param {number} bytes */
export const sizeText = (bytes) =>
  bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${formatNumber(bytes / 1e6)} MB`

/** @param {string} name of a set */
const within = (name) => IDBKeyRange.bound([name], [name, []])

/** @type {(entries: Stored[]) => Named[]} */
const filesOf = (entries) => entries.flatMap(({name, file}) => (file ? [[name, file]] : []))

/**
 * Run `work` on the entries, and wait until what it did is on disk.
 * @template T
 * @param {(entries: IDBObjectStore) => T} work
 */
async function withEntries(work) {
  database ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("levycore-fit", 1)
    request.onupgradeneeded = () => request.result.createObjectStore("files", {keyPath: ["tab", "name"]})
    request.onsuccess = () => resolve(request.result)
    request.onerror = reject
  })
  const transaction = (await database).transaction("files", "readwrite")
  const result = work(transaction.objectStore("files"))
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve
    transaction.onabort = reject
  })
  return result
}

/** @type {(range?: IDBKeyRange) => Promise<Stored[]>} */
const read = async (range) => (await withEntries((entries) => entries.getAll(range))).result

/**
 * Give `add` the files that this tab held before it was reloaded, and later any that are opened.
 * @param {(files: Named[]) => void} add
 */
export async function restoreFiles(add) {
  addFiles = add
  /** @type {Stored[]} */
  let earlier = []
  try {
    const name = sessionStorage.getItem(TAB)
    if (name) earlier = await read(within(name))
    if (name && localStorage.getItem(FREE + name)) {
      localStorage.removeItem(FREE + name)
      tab = name
    } else {
      await withEntries((entries) => earlier.map((entry) => entries.put({...entry, tab})))
    }
    sessionStorage.setItem(TAB, tab)
    stored = new Map(filesOf(earlier))
    addEventListener("pagehide", () => stored.size && localStorage.setItem(FREE + tab, "yes"))
    addEventListener("pageshow", () => localStorage.removeItem(FREE + tab))
  } catch {
    // A browser may forbid storage, or have no room for the copy.
  }
  if (filesOf(earlier).length) add(filesOf(earlier))
}

/**
 * Keep just these files.
 * @param {Named[]} files
 */
export async function keepFiles(files) {
  if (files.length === held.size && files.every(([name, file]) => held.get(name) === file)) return
  const [before, now] = [stored, new Map(files)]
  held = stored = now
  try {
    await withEntries((entries) => {
      for (const name of before.keys()) if (!now.has(name)) entries.delete([tab, name])
      for (const [name, file] of now)
        if (before.get(name) !== file) entries.put({tab, name, file, time: Date.now()})
      putRecipe(entries)
    })
  } catch {
    stored = before
  }
  changed()
}

/** @param {IDBObjectStore} entries */
function putRecipe(entries) {
  if (stored.size) entries.put({tab, name: "", recipe, time: Date.now()})
  else entries.delete([tab, ""])
}

/** @param {string} name of a set */
async function forget(name) {
  await withEntries((entries) => entries.delete(within(name)))
  localStorage.removeItem(FREE + name)
  if (name === tab) stored = new Map()
  otherTabs.postMessage({forgotten: name})
  changed()
}

function changed(tellOthers = true) {
  // page.html reads these, to ask before a reload and to say what one would lose.
  const kept = stored === held
  for (const name of ["data-uploads", "data-fit-work"])
    document.body.toggleAttribute(name, held.size > 0 && !kept)
  document.body.toggleAttribute("data-kept", held.size > 0 && kept)
  if (tellOthers) otherTabs.postMessage({})
  redraw()
}

otherTabs.onmessage = ({data}) => {
  if (data.forgotten === tab) stored = new Map()
  changed(false)
}

/**
 * One set's line in the list.
 * @param {Stored[]} entries
 * @param {(recipe: string) => void} send
 */
function line(entries, send) {
  const [files, name] = [filesOf(entries), entries[0].tab]
  const time = new Date(Math.max(...entries.map((entry) => entry.time)))
  const when =
    name === tab ? "This tab" : time.toLocaleString(undefined, {dateStyle: "medium", timeStyle: "short"})
  const what = `${files[0][0]}${files.length > 1 ? ` and ${files.length - 1} more` : ""}`
  const size = sizeText(files.reduce((sum, [, file]) => sum + file.size, 0))
  const open = () => {
    const steps = entries.find((entry) => entry.recipe)?.recipe
    if (steps) send(steps)
    addFiles(files)
  }
  const remove = {class: "round", "aria-label": `Delete the copy of ${what}`, title: "Delete"}
  return element(
    "li",
    {},
    element("div", {}, element("span", {title: what}, what), element("small", {}, `${when}, ${size}`)),
    held.size ? null : element("button", {class: "button", onclick: open}, "Open"),
    element("button", {...remove, onclick: () => forget(name)}, icon("close")),
  )
}

/**
 * Hands the last recipe to the server once, keeps each that the server sends, and lists the sets.
 * @param {Host<string | null>} host
 */
export function mount(host) {
  const [summary, list] = [element("summary"), element("ul")]
  const about = element("p", {class: "help"}, "These copies bring your work back after a reload.")
  const fold = element("details", {class: "fit-kept", hidden: true}, summary, about, list)
  host.el.append(fold)
  redraw = async () => {
    /** @type {Map<string, Stored[]>} */
    const sets = new Map()
    for (const entry of await read().catch(() => [])) {
      if (!sets.get(entry.tab)?.push(entry)) sets.set(entry.tab, [entry])
    }
    const shown = [...sets.values()].filter((entries) => filesOf(entries).length).reverse()
    const count = shown.flatMap(filesOf).length
    fold.hidden = !count
    summary.textContent = `Kept in this browser: ${count.toLocaleString("en")} file${count > 1 ? "s" : ""}`
    list.replaceChildren(...shown.map((entries) => line(entries, host.send)))
  }
  redraw()
  try {
    const earlier = sessionStorage.getItem(RECIPE)
    if (earlier && !recipeSent) host.send(earlier)
    recipeSent = true
  } catch {
    return // Without storage there is nothing to bring back.
  }
  host.watch((content) => {
    recipe = content ?? ""
    try {
      sessionStorage.setItem(RECIPE, recipe)
    } catch {
      // There is no room.
    }
    if (stored.size) withEntries(putRecipe).catch(() => {})
  })
}
