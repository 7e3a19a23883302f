// The page's main boundary, for views that draw on it or listen to it.

import {Boundary} from "levycore/boundary.js"
import {clock} from "levycore/clock.js"
import {element} from "levycore/dom.js"

export const stageElement = element("div", {class: "boundary", role: "img", tabindex: 0})
export const stage = new Boundary(stageElement, clock)
