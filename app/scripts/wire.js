// Messages to the server. While one is unanswered, a newer one under the same key waits, and
// replaces any other that waits: a drag is followed as fast as the server can, with no backlog.

const PATIENCE_MS = 2000
const SLOW_MS = 500
const KEYS_MS = 700
const waiting = new Map()
const unanswered = new Map()
const idleListeners = new Set()
let transmit = null
let slowTimer = 0
let serial = 0
let gesture = 0
let pointerDown = false
let arrows = null

// All that is sent between a press and its release is one gesture, and so one step to undo.
addEventListener("pointerdown", () => { gesture += 1; pointerDown = true; arrows = null }, true)
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, () => setTimeout(() => { pointerDown = false; flush() }), true)
}

// So is a run of arrow keys on one control. The keys' own times decide, and not the server's speed.
addEventListener("keydown", (event) => {
  const [target] = event.composedPath()
  const moves = /^(Arrow|Page)/.test(event.key)
  if (!(moves && arrows?.target === target && event.timeStamp - arrows.at < KEYS_MS)) gesture += 1
  arrows = moves ? {target, at: event.timeStamp} : null
}, true)

export function connect(sender) {
  transmit = sender
  flush()
}

export function send(channel, body, key = null) {
  if (!pointerDown && !(arrows && key !== null)) gesture += 1
  const name = key === null ? Symbol() : `${channel}/${key}`
  // The end of an earlier gesture is a step to undo, and so is never replaced.
  if (waiting.has(name) && waiting.get(name).gesture !== gesture) {
    const ahead = [...waiting]
    waiting.clear()
    for (const [other, message] of ahead) waiting.set(other === name ? Symbol() : other, message)
  }
  waiting.delete(name)
  waiting.set(name, {channel, body, gesture})
  flush()
}

export function answered(upTo) {
  if ([...unanswered.values()].some((sent) => sent.serial <= upTo)) endSlow()
  for (const [name, sent] of unanswered) if (sent.serial <= upTo) unanswered.delete(name)
  flush()
}

/** Call `listener` whenever all has been answered and no drag is on. Returns its remover. */
export function onIdle(listener) {
  idleListeners.add(listener)
  return () => idleListeners.delete(listener)
}

/** Resolves once all that was sent has been answered, so that the page shows what was asked for. */
export function whenAnswered() {
  if (waiting.size + unanswered.size === 0) return Promise.resolve()
  return new Promise((done) => { const remove = onIdle(() => { remove(); done() }) })
}

function flush() {
  if (transmit === null) return
  const blocked = (name) => performance.now() - unanswered.get(name)?.when < PATIENCE_MS
  // Order is kept, so a later message of another kind takes those before it along.
  const names = [...waiting.keys()]
  for (const name of names.slice(0, names.findLastIndex((name) => !blocked(name)) + 1)) {
    serial += 1
    unanswered.set(name, {serial, when: performance.now()})
    transmit({...waiting.get(name), serial})
    waiting.delete(name)
    setTimeout(flush, PATIENCE_MS + 10)
  }
  const busy = waiting.size + unanswered.size > 0
  showBusy(busy)
  if (!busy && !pointerDown) idleListeners.forEach((listener) => listener())
}

function showBusy(busy) {
  document.body.toggleAttribute("data-busy", busy)
  if (busy) {
    slowTimer ||= setTimeout(() => document.body.toggleAttribute("data-slow", true), SLOW_MS)
  } else {
    endSlow()
  }
}

function endSlow() {
  clearTimeout(slowTimer)
  slowTimer = 0
  document.body.removeAttribute("data-slow")
}
