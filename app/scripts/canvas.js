// A canvas that fills its parent, stays sharp, and repaints at most once a frame.

import {element} from "levycore/dom.js"
import {keepLabelsInside} from "levycore/labels.js"
import {onTheme} from "levycore/theme.js"

export class Surface {
  /** paint(context, width, height) draws in CSS pixels on a cleared canvas. */
  constructor(parent, paint) {
    this.canvas = parent.appendChild(element("canvas", {class: "surface"}))
    this.canvas.surface = this
    this.context = this.canvas.getContext("2d")
    this.paint = paint
    this.width = this.height = this.request = 0
    this.observer = new ResizeObserver(([{contentRect}]) => {
      this.width = contentRect.width
      this.height = contentRect.height
      this.paintNow()
    })
    this.observer.observe(this.canvas)
    this.unwatch = onTheme(() => this.repaint())
  }

  repaint() {
    this.request ||= requestAnimationFrame(() => this.paintNow())
  }

  /** For callers that already run once a frame, such as followers of the clock. */
  paintNow() {
    cancelAnimationFrame(this.request)
    this.request = 0
    const {canvas, context, width, height} = this
    if (width < 1 || height < 1) return
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio))
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, {width: across, height: down})
    context.setTransform(across / width, 0, 0, down / height, 0, 0)
    context.clearRect(0, 0, width, height)
    context.save()
    this.paintOn(context, width, height)
    context.restore()
  }

  paintOn(context, width, height) {
    keepLabelsInside(context, width, height)
    this.paint(context, width, height)
    delete context.fillText
    delete context.strokeText
  }

  remove() {
    cancelAnimationFrame(this.request)
    this.observer.disconnect()
    this.unwatch()
    this.canvas.remove()
  }
}
