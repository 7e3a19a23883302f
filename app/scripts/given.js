// Takes files that are dropped on Simulate to the server, and keeps the outlines that come back.

import {element} from "levycore/dom.js"
import {dropped, encoded} from "levycore/fit-tray.js"
import {keep} from "levycore/given-copies.js"
import {notify} from "levycore/notices.js"
import {whenAnswered} from "levycore/wire.js"

// Well below the size at which the server closes the line.
const PIECE_BYTES = 2_000_000
const {body} = document
let drops = 0

/** @param {[name: string, file: Blob][]} files @param {Host["send"]} send */
async function upload(files, send) {
  if (!files.length) return notify("There are no files in that.", "warning")
  const drop = ++drops
  if (files.length > 1 || files[0][1].size > PIECE_BYTES) notify("Reading the outlines…")
  send({announce: files.map(([name, file]) => [name, drop, file.size])})
  let unanswered = 0
  for (const [name, file] of files) {
    for (let sent = 0; sent < file.size && drop === drops; sent += PIECE_BYTES) {
      const piece = file.slice(sent, sent + PIECE_BYTES)
      send({piece: [name, drop, await encoded(piece)]})
      unanswered += piece.size
      if (unanswered < PIECE_BYTES) continue
      unanswered = 0
      await whenAnswered()
    }
  }
}

/** @param {DragEvent} event */
const isForSimulate = (event) => !body.dataset.page && event.dataTransfer?.types.includes("Files")
const unreadable = () => notify("That could not be read from your disk.", "error")

/** @param {Host<{mark: string, text: string, aside: string}>} host */
export function mount(host) {
  const input = element("input", {type: "file", multiple: true, id: "outline-files", hidden: true})
  input.onchange = () => {
    /** @type {File[]} */
    const files = [...input.files]
    input.value = ""
    /** @type {[string, Blob][]} */
    const named = files.map((file) => [file.name, file])
    if (files.length) upload(named, host.send).catch(unreadable)
  }
  body.append(input)
  const listening = new AbortController()
  const {signal} = listening
  addEventListener("levycore-browse", () => input.click(), {signal})
  addEventListener("dragover", (event) => isForSimulate(event) && event.preventDefault(), {signal})
  /** @param {DragEvent} event */
  function take(event) {
    if (event.defaultPrevented || !event.dataTransfer || !isForSimulate(event)) return
    event.preventDefault()
    dropped(event.dataTransfer)
      .then((files) => upload(/** @type {[string, Blob][]} */ (files), host.send))
      .catch(unreadable)
  }
  addEventListener("drop", take, {signal})
  host.onRemove(() => {
    listening.abort()
    input.remove()
  })
  host.watch(({mark, text, aside}) => {
    body.toggleAttribute("data-given", !!mark)
    if (mark && !keep(mark, text, aside)) {
      notify("This browser has no room to keep the outlines, so a reload will lose them.", "warning")
    }
  })
}
