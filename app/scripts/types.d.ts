// The types that any script may name in its JSDoc. This file never reaches a page.

/** What `mount(host)` of a Component's script is given; mount.js explains each member. */
interface Host<Content = unknown> {
  el: HTMLElement
  model: BokehValue
  watch(callback: (content: Content) => void): void
  send(body: unknown, key?: string | null): void
  scale(repaint: () => void): import("levycore/scales.js").Scale
  onRemove(callback: () => void): void
}

/** A model or view of Bokeh's. Bokeh comes with the page, without its types. */
// biome-ignore lint/suspicious/noExplicitAny: there is no better type to give
type BokehValue = any

declare const Bokeh: BokehValue

interface Window {
  levycoreImport(script: string): Promise<BokehValue>
}

/** The WebGL library, app/static/three.js. It too comes without its types. */
declare module "three"
