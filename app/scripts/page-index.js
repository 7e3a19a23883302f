// The index of a course: a card for each of its pages.

import {mount as cards} from "levycore/cards.js"
import {parse} from "levycore/plain.js"
import {Local} from "levycore/saved.js"

/** @param {object} content */
export function open(content) {
  new Local("#course", cards).show(parse(JSON.stringify(content)))
}
