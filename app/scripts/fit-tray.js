// The place to drop files on the fit page. A drop is announced whole and then sent a batch at a
// time; that goes on while other pages are shown.

import {element} from "levycore/dom.js"
import {keepFiles, restoreFiles, sizeText} from "levycore/fit-store.js"
import {icon} from "levycore/icons.js"
import {notify} from "levycore/notices.js"
import {onIdle} from "levycore/wire.js"

// Well below the size at which the server closes the line.
const BATCH_BYTES = 2_000_000
const BATCH_FILES = 100
const LITTER = /^(\..*|thumbs\.db|desktop\.ini)$/i
const FORMATS = "Masks, movies, ImageJ ROIs, annotations or tables; single, several or zipped."
const ORDER = new Intl.Collator(undefined, {numeric: true})
let queue = []
let numbered = 0
let uploading = false
// Each file by its number; and whether those of an earlier visit have been sent again.
const held = new Map()
let restored = null

const answered = () => new Promise((resolve) => {
  const stop = onIdle(() => { stop(); resolve() })
})

export const encoded = (blob) => new Promise((resolve, reject) => {
  const onload = ({target}) => resolve(target.result.slice(target.result.lastIndexOf(",") + 1))
  Object.assign(new FileReader(), {onload, onerror: reject}).readAsDataURL(blob)
})

async function upload(send) {
  uploading = true
  while (queue.length) {
    const pieces = []
    for (let room = BATCH_BYTES; queue.length && room > 0 && pieces.length < BATCH_FILES;) {
      const item = queue[0]
      const piece = item.file.slice(item.sent, item.sent + room)
      item.sent += piece.size
      room -= piece.size
      try {
        if (piece.size) pieces.push([item.name, item.number, await encoded(piece)])
        if (piece.size && item.sent < item.file.size) continue
        if (item.sent < item.file.size) throw new Error("cut short")
      } catch {
        notify(`${item.name} could not be read from your disk, and is left out.`, "error")
        send({remove: item.name})
      }
      queue = queue.filter((other) => other !== item)
    }
    send({pieces})
    await answered()
  }
  uploading = false
}

/** [path, file] for all that lies at or below a dropped entry. */
async function walk(entry) {
  const name = entry.fullPath.slice(1)
  if (entry.isFile) return [[name, await new Promise((...ends) => entry.file(...ends))]]
  const [reader, found] = [entry.createReader(), []]
  for (let entries; (entries = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
    for (const inner of entries) if (!LITTER.test(inner.name)) found.push(...await walk(inner))
  }
  return found
}

export async function dropped({items}) {
  const parts = [...items].filter(({kind}) => kind === "file").map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()]
    return entry?.isDirectory ? walk(entry) : [[file.name, file]]
  })
  return (await Promise.all(parts)).flat()
}

export function mount(host) {
  function add(files) {
    if (!files.length) return notify("There are no files in that.", "warning")
    files.sort(([one], [other]) => ORDER.compare(one, other))
    const items = files.map(([name, file]) => ({name, file, number: ++numbered, sent: 0}))
    host.send({announce: items.map(({name, number, file}) => [name, number, file.size]), upTo: numbered})
    queue.push(...items)
    for (const {number, file} of items) held.set(number, file)
    if (!uploading) upload(host.send)
  }

  const input = element("input", {type: "file", multiple: true, onchange() {
    if (input.files.length) add([...input.files].map((file) => [file.name, file]))
    input.value = ""
  }})
  const count = element("span")
  const help = element("span", {class: "help"})
  const list = element("ul", {"aria-label": "Files"})
  const zone = element("label", {}, input, element("span", {}, "Drop files or a folder, or ", element("b", {}, "browse")), help)
  const hover = (over) => (event) => { event.preventDefault(); zone.classList.toggle("over", over) }
  host.el.append(element("section", {
    class: "fit-tray",
    ondragover: hover(true),
    ondragleave: hover(false),
    ondrop(event) {
      hover(false)(event)
      dropped(event.dataTransfer).then(add, () => notify("That folder could not be read from your disk.", "error"))
    },
  }, element("header", {}, element("h3", {}, "Outlines"), count), zone, list))

  if (restored === null) {
    restored = false
    restoreFiles(add).then(() => { restored = true })
  }

  host.watch((content) => {
    const {files, announced, limit} = JSON.parse(content)
    const wanted = new Set(files.map(([, number]) => number))
    queue = queue.filter(({number}) => number > announced || wanted.has(number))
    const holdsFiles = files.length > 0
    if (restored && announced === numbered) {
      for (const number of held.keys()) if (!wanted.has(number)) held.delete(number)
      keepFiles(files.map(([name, number]) => [name, held.get(number)]))
    }

    const arrived = files.filter(([, , , whole]) => whole).length
    const all = `${files.length} file${files.length > 1 ? "s" : ""}`
    count.textContent = !holdsFiles ? "" : arrived < files.length ? `${arrived} of ${all}` : all
    help.textContent = holdsFiles ? "" : `${FORMATS} Up to ${sizeText(limit)}.`
    list.replaceChildren(...files.map(([name, , size, whole]) => element("li", {class: whole ? null : "coming"},
      // A long name is cut at its start, since the time is usually at its end.
      element("span", {title: name}, element("bdi", {}, name)),
      element("small", {}, sizeText(size)),
      element("button", {class: "round", "aria-label": `Remove ${name}`, title: "Remove", onclick: () => host.send({remove: name})}, icon("close")))))
  })
}
