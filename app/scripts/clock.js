// Model time in the browser. The page has one `clock`; nothing here speaks to the server.

const SECONDS_PER_RUN = 9
const REST_SECONDS = 1.5

export const prefersStill = () => matchMedia("(prefers-reduced-motion: reduce)").matches

export class Clock {
  times = [0]
  time = 0
  playing = false
  speed = 1
  loop = true
  #followers = new Set()
  #watchers = new Set()
  #request = 0
  #last = null
  #rested = 0

  get start() { return this.times[0] }
  get end() { return this.times[this.times.length - 1] }

  /** Call back with the time whenever it or a setting changes. Returns the remover. */
  follow(callback) {
    this.#followers.add(callback)
    return () => this.#followers.delete(callback)
  }

  /** Call back when playing starts or stops, or the time or a setting is set: not each frame. */
  watch(callback) {
    this.#watchers.add(callback)
    return () => this.#watchers.delete(callback)
  }

  /** New frame times. A clock that stands at the end stays at the end. */
  setTimes(times) {
    const atEnd = this.time >= this.end && !this.playing
    this.times = Array.from(times)
    const before = this.time
    this.#move(atEnd ? this.end : this.time)
    if (this.time !== before && !this.playing) this.#watchers.forEach((callback) => callback())
  }

  /** Change any of time, playing, speed and loop. */
  set({time = this.time, ...settings}) {
    Object.assign(this, settings)
    cancelAnimationFrame(this.#request)
    this.#last = null
    this.#rested = 0
    if (this.playing) this.#request = requestAnimationFrame(this.#tick)
    this.#move(time)
    this.#watchers.forEach((callback) => callback())
  }

  toggle() {
    const rewind = !this.playing && this.time >= this.end
    this.set({playing: !this.playing, time: rewind ? this.start : this.time})
  }

  /** Pause on the next (1) or the previous (-1) frame. */
  step(direction) {
    const time = direction > 0
      ? this.times.find((time) => time > this.time) ?? this.end
      : this.times.findLast((time) => time < this.time) ?? this.start
    this.set({playing: false, time})
  }

  #move(time) {
    this.time = Math.min(Math.max(time, this.start), this.end)
    this.#followers.forEach((callback) => callback(this.time))
  }

  #tick = (now) => {
    const seconds = Math.min((now - (this.#last ?? now)) / 1000, 0.25)
    this.#last = now
    this.#request = requestAnimationFrame(this.#tick)
    if (this.time < this.end) {
      this.#move(this.time + seconds * this.speed * (this.end - this.start) / SECONDS_PER_RUN)
    } else if (!this.loop) {
      this.set({playing: false})
    } else if ((this.#rested += seconds) > REST_SECONDS) {
      this.#rested = 0
      this.#move(this.start)
    }
  }
}

export const clock = new Clock()
