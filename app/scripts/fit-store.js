// What the browser keeps of the fit page, so that a reload or a lost connection loses nothing:
// the files in IndexedDB, and in sessionStorage the recipe that app/views/fit/recipe.py writes.
// Both belong to one tab. Files that a closed tab left behind are removed after a day.

const RECIPE = "levycore-fit-recipe"
const TAB = "levycore-fit-tab"
const DAY = 24 * 60 * 60 * 1000

/** @typedef {[name: string, file: Blob]} Named */
/** @typedef {{tab: string, name: string, file: Blob, time: number}} Stored */

/** @type {Map<string, Blob>} */
let stored = new Map()
/** @type {Promise<IDBDatabase> | undefined} */
let database
let recipeSent = false

function tab() {
  const name = sessionStorage.getItem(TAB) ?? `${Date.now()}-${Math.random()}`
  sessionStorage.setItem(TAB, name)
  return name
}

/**
 * Run `work` on the files, and wait until what it did is on disk.
 * @param {(files: IDBObjectStore) => void} work
 */
async function withFiles(work) {
  database ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("levycore-fit", 1)
    request.onupgradeneeded = () => request.result.createObjectStore("files", {keyPath: ["tab", "name"]})
    request.onsuccess = () => resolve(request.result)
    request.onerror = reject
  })
  const transaction = (await database).transaction("files", "readwrite")
  work(transaction.objectStore("files"))
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve
    transaction.onabort = reject
  })
}

/**
 * The files that this tab held before it was reloaded.
 * @returns {Promise<Named[]>}
 */
export async function keptFiles() {
  try {
    const mine = tab()
    await withFiles((files) => {
      const request = files.getAll()
      request.onsuccess = () => {
        for (const one of /** @type {Stored[]} */ (request.result)) {
          if (one.tab === mine) stored.set(one.name, one.file)
          else if (Date.now() - one.time > DAY) files.delete([one.tab, one.name])
        }
      }
    })
  } catch {
    stored = new Map()
  }
  return [...stored]
}

/**
 * Keep just these files, and say whether that worked. A browser may have no room, or forbid it.
 * @param {Named[]} wanted
 */
export async function keepFiles(wanted) {
  const [before, now] = [stored, new Map(wanted)]
  stored = now
  try {
    const mine = tab()
    await withFiles((files) => {
      for (const name of before.keys()) if (!now.has(name)) files.delete([mine, name])
      for (const [name, file] of now) {
        if (before.get(name) !== file) files.put({tab: mine, name, file, time: Date.now()})
      }
    })
    return true
  } catch {
    stored = before
    return false
  }
}

/**
 * Hands the last recipe to the server once, and then keeps each that the server sends.
 * @param {Host<string | null>} host
 */
export function mount(host) {
  try {
    const recipe = sessionStorage.getItem(RECIPE)
    if (recipe && !recipeSent) host.send(recipe)
    recipeSent = true
    host.watch((content) => content && sessionStorage.setItem(RECIPE, content))
  } catch {
    // Without storage there is nothing to bring back.
  }
}
