// Does for Node what the page's import map does: "levycore/x.js" is the module app/scripts/x.js.

import {register} from "node:module"
import {isMainThread} from "node:worker_threads"

const PREFIX = "levycore/"
const SCRIPTS = new URL("../../../app/scripts/", import.meta.url)

export function resolve(specifier, context, nextResolve) {
  if (!specifier.startsWith(PREFIX)) return nextResolve(specifier, context)
  return {url: new URL(specifier.slice(PREFIX.length), SCRIPTS).href, format: "module", shortCircuit: true}
}

// Node loads this file a second time, in the thread that runs the hook.
if (isMainThread) register(import.meta.url)
