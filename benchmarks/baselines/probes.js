// Stopwatches that run inside the page. Each ends once the frame that shows the change is painted.

const frame = () => new Promise(requestAnimationFrame)
const sleep = (ms) => new Promise((done) => setTimeout(done, ms))

async function painted(isDone) {
  while (!isDone()) await frame()
  await sleep(0)
  return performance.now()
}

const plotViews = () => [...(window.Bokeh?.index?.all_views() ?? [])].filter((view) => view.model.type === "Figure")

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

  async drag({slider, seconds}) {
    const counts = await pictureCounter()
    const start = performance.now()
    let events = 0
    for (let share = 0; share < 1; share = (await frame() - start) / 1000 / seconds, events++) {
      slide(slider, 0.7 - 0.5 * share)
    }
    const released = performance.now()
    await painted(() => !document.body.hasAttribute("data-busy"))
    await frame()
    return {lag: await painted(() => true) - released, pictures: Math.min(...counts), events}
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

  async firstPlot(isApp) {
    const drawn = (view) => view.has_finished() && view.frame.bbox.width > 0
    const {charts} = isApp ? await levycoreImport("chart.js") : {}
    const plots = painted(() => {
      if (isApp) return ["angle", "time"].every((name) => charts.get(name)?.rulers)
      const views = plotViews()
      return views.length > 0 && views.every(drawn)
    })
    const {stage} = isApp ? await levycoreImport("stage.js") : {}
    let seen = !isApp
    stage?.addOverlay(() => { seen = true })
    return {boundary: await painted(() => seen), plots: await plots}
  },
}
