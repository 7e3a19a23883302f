// Stopwatches that run inside the page. Each ends once the frame that shows the change is painted.

const frame = () => new Promise(requestAnimationFrame)
const sleep = (ms) => new Promise((done) => setTimeout(done, ms))

async function painted(isDone) {
  while (!isDone()) await frame()
  await sleep(0)
  return performance.now()
}

/** Call back whenever a live plot is painted. */
function onPaint({surface}, callback) {
  const {paint} = surface
  surface.paint = (...place) => { paint(...place); callback() }
}

/** Counts the pictures of a new model: the boundary and both theory curves, all repainted. */
async function pictureCounter() {
  const {stage} = await levycoreImport("stage.js")
  const {charts} = await levycoreImport("chart.js")
  const parts = [
    [() => stage.run, (callback) => stage.addOverlay(callback)],
    ...[...charts.values()].map((chart) => [() => chart.content.serial, (callback) => onPaint(chart, callback)]),
  ]
  const counts = parts.map(() => 0)
  parts.forEach(([current, listen], i) => {
    let shown = current()
    listen(() => { if (shown !== (shown = current())) counts[i] += 1 })
  })
  return counts
}

function slide(slider, share) {
  slider.value = +slider.min + share * (slider.max - slider.min)
  slider.dispatchEvent(new Event("input"))
}

async function timeMoves(moves, move) {
  const times = []
  for (let i = 0; i < moves; i++) {
    await sleep(350 + 7 * i)
    const start = performance.now()
    times.push(await painted(move(i)) - start)
  }
  return times
}

window.probes = {
  echoes: ({handle, echo, moves}) => timeMoves(moves, () => {
    const text = () => echo.shadowRoot.querySelector("pre").textContent
    const before = text()
    handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}))
    return () => text() !== before
  }),

  async moves({slider, moves}) {
    const counts = await pictureCounter()
    return timeMoves(moves, (i) => {
      const before = [...counts]
      slide(slider, 0.25 + 0.4 * i / moves)
      return () => counts.every((count, part) => count > before[part])
    })
  },

  /** Frames in each second that the clock moves, and so has all that follows it painted. */
  async play({seconds}) {
    const [{clock}, {charts}] = await Promise.all(["clock.js", "chart.js"].map(levycoreImport))
    if (!clock.playing) clock.set({playing: true})
    await sleep(300)
    clock.time = clock.start + 0.3 * (clock.end - clock.start)
    let [frames, updates] = [0, 0]
    const remove = clock.follow(() => frames++)
    if (charts.has("angle")) onPaint(charts.get("angle"), () => updates++)
    const start = performance.now()
    await sleep(1000 * seconds)
    remove()
    return {fps: 1000 * frames / (performance.now() - start), updates}
  },
}
