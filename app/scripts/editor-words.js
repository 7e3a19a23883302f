// The editor's boxes for a step's words. Each key that is typed goes to the server at once.

import {element, setText} from "levycore/dom.js"
import {typeset} from "levycore/typeset.js"

/** @typedef {import("levycore/editor.js").Content} Content */
/** @typedef {(name: string, value: unknown) => void} Write */

const FEWEST_CHOICES = 2
// Characters in a box's line, for browsers that do not fit a box to its text themselves.
const LINE = 38

/** What the server has is behind the author's fingers until all is answered. */
const isBehind = () => document.body.hasAttribute("data-busy")

/** The browser's own undo takes back typing, and the page's would move the model. @param {KeyboardEvent} event */
function keepUndo(event) {
  if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(event.key)) event.stopPropagation()
}

/**
 * A box that grows with its text, above that text as the student will see it, if it has formulas.
 * @param {Write} write @param {string} name @param {string} label @param {string} placeholder
 */
function textBox(write, name, label, placeholder = "") {
  const isLine = /^(title|choice|claim)/.test(name)
  /** @type {HTMLTextAreaElement} */
  const input = element("textarea", {
    class: isLine && "one-line",
    name,
    placeholder,
    "aria-label": label,
    oninput: () => write(name, input.value),
    onkeydown: (/** @type {KeyboardEvent} */ event) => {
      keepUndo(event)
      if (isLine && event.key === "Enter") event.preventDefault()
    },
  })
  const preview = element("div", {class: "preview", hidden: true})
  let shown = ""
  return {
    el: element("div", {class: "words"}, input, preview),
    input,
    /** @param {Content} content @param {boolean} afresh Whether this is another step's text. */
    show(content, afresh) {
      const text = content.texts[name] ?? ""
      input.maxLength = content.most.text
      if ((afresh || !isBehind()) && input.value !== text) input.value = text
      input.rows = text.split("\n").reduce((rows, line) => rows + 1 + Math.floor(line.length / LINE), 0)
      const lines = content.typeset[name] ?? []
      if (shown === JSON.stringify(lines)) return
      shown = JSON.stringify(lines)
      const formulas = lines.flat().filter((piece) => typeof piece !== "string")
      preview.hidden = formulas.length === 0
      preview.replaceChildren(
        ...lines.map((line) => element("p", {}, typeset(line))),
        ...formulas
          .filter(({fault}) => fault)
          .map(({source, fault}) =>
            element("p", {class: "note warning"}, `${source} is not typeset. ${fault}`),
          ),
      )
    },
  }
}

/** @param {Write} write @param {number} index */
function choiceRow(write, index) {
  const box = textBox(write, `choice.${index}`, `Choice ${index + 1}`, `Choice ${index + 1}`)
  const label = `Choice ${index + 1} is right`
  const right = element("input", {type: "radio", name: "answer", "aria-label": label, title: label})
  right.addEventListener("change", () => write("answer", index))
  const el = element("div", {class: "ticked"}, right, box.el)
  return {
    el,
    /** @param {Content} content @param {boolean} afresh */
    show(content, afresh) {
      const {choices, answer} = content.draft.steps[content.draft.at]
      box.show(content, afresh)
      // There is always a blank one to go on in.
      el.hidden = index >= FEWEST_CHOICES && !choices.slice(index - 1).some((text) => text.trim())
      if (afresh || !isBehind()) right.checked = answer === index
    },
  }
}

/** @param {Write} write @param {number} index */
function claimRow(write, index) {
  const box = textBox(write, `claim.${index}`, `Words of claim ${index + 1}`)
  const tick = element("input", {type: "checkbox", onchange: () => write(`chosen.${index}`, tick.checked)})
  const [words, values] = [element("span"), element("span", {class: "help"})]
  const reword = element("button", {class: "plain", "aria-label": `Reword claim ${index + 1}`}, "Reword")
  reword.addEventListener("click", () => {
    box.el.hidden = !box.el.hidden
    box.input.focus()
  })
  const label = element("label", {class: "ticked"}, tick, element("span", {}, words, " ", values))
  return {
    el: element("div", {class: "claim"}, label, reword, box.el),
    /** @param {Content} content @param {boolean} afresh */
    show(content, afresh) {
      const {chosen} = content.draft.steps[content.draft.at].claims[index]
      box.show(content, afresh)
      words.replaceChildren(typeset(content.typeset[`claim.${index}`].flat()))
      setText(values, content.values[index])
      if (afresh || !isBehind()) tick.checked = chosen
      reword.hidden = !chosen
      box.el.hidden ||= afresh || !chosen
    },
  }
}

/** @template T @param {T[]} rows @param {number} count @param {(index: number) => T} make */
function resize(rows, count, make) {
  rows.splice(count)
  while (rows.length < count) rows.push(make(rows.length))
}

/** @param {string} title @param {string} help @param {HTMLElement} body */
const captioned = (title, help, body) =>
  element(
    "div",
    {class: "part"},
    element("p", {}, element("b", {}, title), " ", element("span", {class: "help"}, help)),
    body,
  )

/** @param {Write} write */
export function wordsPane(write) {
  const boxes = {
    title: textBox(write, "title", "Title"),
    scene: textBox(write, "scene", "Scene", "What is on the screen"),
    question: textBox(write, "question", "Question", "What will happen to…?"),
    instruction: textBox(write, "instruction", "Instruction"),
    explanation: textBox(
      write,
      "explanation",
      "Explanation",
      "Why. Put TeX between dollar signs: $\\Theta^2$",
    ),
  }
  const choiceList = element("div", {class: "rows", role: "radiogroup", "aria-label": "Choices"})
  const claimList = element("div", {class: "rows"})
  const noClaims = element("p", {class: "help"})
  /** @type {ReturnType<typeof choiceRow>[]} */
  const choices = []
  /** @type {ReturnType<typeof claimRow>[]} */
  const claims = []
  return {
    el: element(
      "div",
      {class: "pane"},
      captioned("Title", "of the whole lesson", boxes.title.el),
      captioned("Scene", "optional", boxes.scene.el),
      captioned("Question", "", boxes.question.el),
      captioned("Choices", "optional; mark the right one", choiceList),
      captioned("Instruction", "", boxes.instruction.el),
      captioned("Explanation", "", boxes.explanation.el),
      captioned("Claims", "optional; each is true for every seed", element("div", {}, claimList, noClaims)),
    ),
    /** @param {Content} content @param {boolean} afresh */
    show(content, afresh) {
      const step = content.draft.steps[content.draft.at]
      const count = step.move.text ? step.claims.length : 0
      resize(choices, content.most.choices, (index) => choiceRow(write, index))
      resize(claims, count, (index) => claimRow(write, index))
      if (!choiceList.children.length) choiceList.append(...choices.map(({el}) => el))
      const isNew = claimList.children.length !== count
      if (isNew) claimList.replaceChildren(...claims.map(({el}) => el))
      boxes.instruction.input.placeholder = step.move.text ?? "What the student should move"
      const why = step.move.text
        ? "Theory has nothing to claim of this move."
        : "Capture the end to see them."
      setText(noClaims, count ? "" : why)
      for (const part of [...Object.values(boxes), ...choices]) part.show(content, afresh)
      for (const claim of claims) claim.show(content, afresh || isNew)
    },
  }
}
