// The player of a run that was saved as one HTML file.

import {Boundary} from "levycore/boundary.js"
import {clock, prefersStill} from "levycore/clock.js"
import {listenToKeys} from "levycore/keys.js"
import {transport} from "levycore/transport.js"

const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer)

/** `fields` are those of Boundary.show, each as float32 in base64. */
export function play(times, fields) {
  const {dataset} = document.documentElement
  dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"
  listenToKeys((action) => {
    if (action === "theme") dataset.theme = dataset.theme === "dark" ? "light" : "dark"
  })
  document.querySelector(".player").append(transport(clock).el)
  clock.setTimes(times)
  const run = Object.fromEntries(Object.entries(fields).map(([name, text]) => [name, unpack(text)]))
  new Boundary(document.querySelector(".boundary"), clock).show({times, ...run})
  const playing = !prefersStill() && times.length > 1
  clock.set({playing, time: playing ? clock.start : clock.end})
}
