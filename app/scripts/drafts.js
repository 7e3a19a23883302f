// The drafts of lessons that this browser keeps, so that none is lost with its tab.

const PREFIX = "levycore-draft-"

/**
 * The parts of levycore/teaching/lessons/draft.py that the browser looks at.
 * @typedef {object} DraftStep
 * @property {{text?: string}} move
 * @property {string} scene
 * @property {string} question
 * @property {string} explanation
 * @property {string[]} choices
 * @property {number} answer
 * @property {{chosen: boolean}[]} claims
 */
/** @typedef {{name: string, revision: number, title: string, steps: DraftStep[], at: number, removed: DraftStep[]}} Draft */

/** @param {Draft} draft */
const isBlank = ({title, steps}) =>
  !title && steps.every((step) => !(step.move.text || step.scene || step.question || step.explanation))

/** @param {string} key @returns {{draft: Draft, time: number} | null} */
function read(key) {
  try {
    const kept = JSON.parse(localStorage.getItem(key) ?? "")
    return Array.isArray(kept.draft.steps) ? kept : null
  } catch {
    return null
  }
}

/** The last one written comes first. */
export function keptDrafts() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))
    return keys.flatMap((key) => read(key) ?? []).sort((a, b) => b.time - a.time)
  } catch {
    return []
  }
}

/**
 * Keep it, unless another tab has written a later revision.
 * @param {Draft} draft
 * @returns {Draft | boolean} That later revision; or else whether the browser allows any keeping.
 */
export function keepDraft(draft) {
  const kept = read(PREFIX + draft.name)?.draft
  if (kept && kept.revision > draft.revision) return kept
  if (isBlank(draft) && !kept) return true
  try {
    localStorage.setItem(PREFIX + draft.name, JSON.stringify({draft, time: Date.now()}))
    return true
  } catch {
    return false
  }
}

/** @param {Draft} draft */
export function forgetDraft({name}) {
  localStorage.removeItem(PREFIX + name)
}
