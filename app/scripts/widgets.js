// One function for each kind of field in fields.py. It gets emit(value) and returns
//   el, show(field), and for a control also input and showValue(field).

import {element, formatNumber, roundStep, setText} from "levycore/dom.js"
import {icon} from "levycore/icons.js"
import {knots} from "levycore/knots.js"
import {typeset} from "levycore/typeset.js"

const NOTCHES = 200
const SHORT_FORMULA = 22

/** A label in words and symbols. `show` also gives `input` that name. */
export function caption(...inputs) {
  const words = element("span")
  const symbol = element("i", {class: "symbol"})
  const code = element("code")
  return {
    el: element("span", {class: "caption", onclick: () => inputs[0]?.focus()}, words, symbol, code),
    show(field) {
      setText(words, field.label)
      setText(symbol, field.symbol)
      setText(code, field.code)
      const name = field.spoken || `${field.label} ${field.symbol}`.trim() || field.id
      inputs.forEach((input, i) => input.setAttribute("aria-label", i ? `${name}, typed` : name))
    },
  }
}

const isUndo = (event) => (event.ctrlKey || event.metaKey) && !event.shiftKey && event.key.toLowerCase() === "z"

/** A text box that the server's value does not overwrite while it is being typed in. */
function box(emit, attributes, tag = "input") {
  let typing = false
  let latest = ""
  const input = element(tag, {
    type: tag === "input" && "text", spellcheck: "false", autocomplete: "off", autocapitalize: "off", ...attributes,
    oninput: () => { typing = true },
    onblur: commit,
    // The browser's own undo knows nothing of the values that were put here, and would garble them.
    onbeforeinput: (event) => { if (event.inputType.startsWith("history")) event.preventDefault() },
    onkeydown: (event) => {
      if (event.key === "Enter" && !event.isComposing) {
        event.preventDefault()
        commit()
      } else if (event.key === "Escape" || (isUndo(event) && (typing || input.closest(".refused")))) {
        if (isUndo(event)) event.preventDefault()
        typing = false
        input.value = latest
        emit(undefined)
      }
    },
  })
  function commit({type} = {}) {
    // Enter tries a refused value again, as what stood in its way may have changed.
    const send = typing || (!type && input.ariaInvalid === "true")
    typing = false
    if (send) emit(input.value)
  }
  return {input, set(text) { latest = text; if (!typing) input.value = text }}
}

const numberText = ({value, whole}) => whole ? String(value) : formatNumber(value, 4)

function typed(emit, className, textOf, tag) {
  const {input, set} = box(emit, {class: className, enterkeyhint: "done"}, tag)
  const label = caption(input)
  return {
    el: element("div", {class: "line"}, label.el, input),
    input,
    show(field) { label.show(field); input.placeholder = field.placeholder ?? "" },
    showValue(field) {
      set(textOf(field))
      if (tag !== "textarea") return
      input.classList.toggle("long", field.value.length > SHORT_FORMULA)
      input.rows = Math.ceil(field.value.length / (1.4 * SHORT_FORMULA)) || 1
    },
  }
}

function slider(emit) {
  let scale = null
  const number = box((text) => emit(text, false), {class: "number"})
  const fill = () => input.style.setProperty("--filled", `${100 * (input.value - input.min) / (input.max - input.min || 1)}%`)
  const input = element("input", {
    type: "range",
    oninput() {
      const exact = scale.stops ? scale.stops[input.value] : scale.ceiling != null ? +(scale.ceiling - (10 ** -input.value).toPrecision(2)).toPrecision(12)
        : scale.log ? +(10 ** input.value).toPrecision(3) : +(+input.value).toPrecision(12)
      const value = Math.min(Math.max(scale.whole ? Math.round(exact) : exact, scale.low), scale.high)
      announce(value)
      emit(value)
    },
  })
  function announce(value) {
    const text = numberText({value, whole: scale.whole})
    number.set(text)
    input.setAttribute("aria-valuetext", text)
    fill()
  }
  const label = caption(input, number.input)
  return {
    el: element("div", {class: "slide"}, label.el, number.input, input),
    input,
    show: label.show,
    showValue({value, whole, step, ceiling, stops, ...field}) {
      if (stops.length) {
        scale = {low: -Infinity, high: Infinity, stops}
        Object.assign(input, {min: 0, max: stops.length - 1, step: 1, value: stops.indexOf(value)})
        return announce(value)
      }
      const [low, high] = [Math.min(field.low, value), Math.max(field.high, value)]
      const log = field.log && low > 0
      scale = {low, high, log, whole, ceiling}
      const place = ceiling != null ? (x) => -Math.log10(ceiling - x) : log ? Math.log10 : (x) => x
      const fine = roundStep((place(high) - place(low) || 1) / NOTCHES)
      const notch = log ? fine : step ?? (whole ? Math.max(fine, 1) : fine)
      // Ends on multiples of the notch, so that the values between them are round.
      const end = (x, round) => step && !log ? x : +(round(+(place(x) / notch).toPrecision(12)) * notch).toPrecision(12)
      Object.assign(input, {min: end(low, Math.floor), max: end(high, Math.ceil), step: notch, value: place(value)})
      announce(value)
    },
  }
}

let groups = 0

function choice(emit, {style}) {
  const segments = style === "segments"
  const name = `group-${groups++}`
  const input = segments
    ? element("div", {class: "segments", role: "radiogroup", onchange: (event) => emit(event.target.value)})
    : element("select", {onchange: () => emit(input.value)})
  const option = ([value, text]) => segments
    ? element("label", {}, element("input", {type: "radio", name, value}), element("span", {}, typeset(text)))
    : element("option", {value}, text)
  const label = caption(input)
  let shown = ""
  return {
    el: element("div", {class: segments ? "stack" : "line"}, label.el, input),
    input,
    forgetsRefused: true,
    show(field) {
      label.show(field)
      if (shown !== (shown = JSON.stringify(field.options))) input.replaceChildren(...field.options.map(option))
    },
    showValue({value}) {
      if (segments) input.querySelectorAll("input").forEach((radio) => { radio.checked = radio.value === value })
      else input.value = value
    },
  }
}

function toggle(emit) {
  const input = element("input", {type: "checkbox", role: "switch", onchange: () => emit(input.checked)})
  const label = caption(input)
  return {
    el: element("label", {class: "line"}, label.el, input),
    input,
    forgetsRefused: true,
    show: label.show,
    showValue({value}) { input.checked = value },
  }
}

function button(emit, field) {
  const text = element("span")
  const input = element("button", {class: "button", onclick: () => emit(null)}, field.icon ? icon(field.icon) : null, text)
  return {el: input, input, show({label, primary}) { setText(text, label); input.classList.toggle("primary", primary) }}
}

function note() {
  const el = element("p")
  return {
    el,
    show({label, tone, lines}) {
      if (typeof label === "string") setText(el, label)
      else el.replaceChildren(typeset(label))
      el.className = `note ${tone}`
      el.style.setProperty("--lines", lines)
    },
  }
}

function progress() {
  const el = element("progress", {max: 1})
  return {el, show({label, value}) { el.value = value; el.setAttribute("aria-label", label) }}
}

function curve() {
  const el = element("div", {class: "curve", role: "img"})
  el.innerHTML = `<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path class="area"/><path class="stroke"/></svg>`
  const [area, stroke] = el.querySelectorAll("path")
  const labels = ["top", "bottom", "from", "to"].map((name) => el.appendChild(element("span", {class: name})))
  return {
    el,
    show({label, value, ends, top, levels}) {
      const known = value.filter((height) => height != null)
      const [low, high] = [Math.min(0, ...known), Math.max(top, ...known)]
      const y = (height) => 96 - 88 * (height - low) / (high - low || 1)
      const points = value.flatMap((height, i) => height == null ? [] : [[100 * i / (value.length - 1), y(height)]])
      const line = points.length ? `M${points.join("L")}` : ""
      stroke.setAttribute("d", line)
      area.setAttribute("d", line && `${line}V${y(0)}H${points[0][0]}z`)
      ;[levels[0] ?? formatNumber(high, 2), levels[1] ?? formatNumber(low, 1 + (low <= -1)), ...ends].forEach((text, i) => setText(labels[i], text))
      el.setAttribute("aria-label", label)
    },
  }
}

export const WIDGETS = {
  slider, choice, button, note, progress, curve, knots,
  switch: toggle,
  text: (emit, {wraps}) => typed(emit, "formula", ({value}) => value, wraps ? "textarea" : "input"),
  number: (emit) => typed(emit, "number", numberText),
}
