// Shows the fields of a Form, keeping each control that stays so that focus and typing survive.

import {element, setText} from "levycore/dom.js"
import {caption, WIDGETS} from "levycore/widgets.js"
import {onIdle} from "levycore/wire.js"

export function mount(host) {
  const root = host.el.appendChild(element("div", {class: "form"}))
  const parts = new Map()
  // Controls that the visitor has just moved: an answer to an older value must not pull them back.
  const held = new Set()
  let content = null
  let occasion = null

  function control(first) {
    let shown = ""
    const widget = WIDGETS[first.kind]((value, slid = first.kind === "slider") => {
      held.add(first.id)
      shown = ""
      host.send(value === undefined ? {id: first.id} : {id: first.id, value}, slid ? first.id : null)
    }, first)
    const help = element("p", {class: "help", id: `help-${first.id}`})
    const error = element("p", {class: "note error", id: `error-${first.id}`, role: "alert"})
    widget.input?.setAttribute("aria-describedby", `${help.id} ${error.id}`)
    const mend = element("button", {class: "button mend", hidden: true, onclick() {
      held.add(first.id)
      host.send({id: first.id, mend: true})
      widget.input.focus()
    }})
    const el = element("div", {class: `field field-${first.kind}`}, widget.el, error, first.kind === "text" ? mend : null, help)
    return {
      el,
      show(field) {
        const reason = content.errors[field.id] ?? ""
        if (shown === (shown = JSON.stringify([field, reason, held.has(field.id)]))) return
        widget.show(field)
        if (!held.has(field.id) && (!reason || widget.forgetsRefused)) widget.showValue?.(field)
        setText(help, field.help)
        const news = reason && reason !== error.textContent
        setText(error, reason)
        setText(mend, content.mends[field.id] ?? "")
        mend.hidden = !mend.textContent
        if (news && el.matches(":focus-within")) (mend.hidden ? error : mend).scrollIntoView({block: "nearest"})
        if (content.inline || field.kind === "slider") el.title = field.help
        el.classList.toggle("refused", reason !== "")
        el.inert = field.disabled
        widget.input?.toggleAttribute("disabled", field.disabled)
        widget.input?.setAttribute("aria-invalid", reason !== "")
      },
    }
  }

  function row() {
    const el = element("div", {class: "row"})
    return {el, show: (field) => fill(el, field.fields)}
  }

  function section() {
    const label = caption()
    const summary = element("span", {class: "summary"})
    const help = element("p", {class: "help"})
    const [main, body] = ["main", "fold"].map((part) => element("div", {class: `fields ${part}`}))
    const heading = element("button", {class: "heading", onclick: () => unfold(body.hidden)}, label.el, summary)
    const el = element("div", {class: "section"}, heading, help, main, body)
    function unfold(open) {
      heading.ariaExpanded = open
      body.hidden = !open
      el.classList.toggle("open", open)
    }
    el.addEventListener("unfold", ({target}) => main.contains(target) || unfold(true))
    let opening = null
    return {
      el,
      show(field) {
        if (opening !== (opening = field.opening)) unfold(field.open)
        label.show(field)
        setText(summary, field.value ?? "")
        setText(help, field.help)
        heading.title = field.help
        fill(main, field.main)
        fill(body, field.fields)
      },
    }
  }

  const seen = new Set()
  function fill(parent, fields) {
    const nodes = fields.map((field) => {
      const key = [field.id, field.kind, field.style, field.icon].join("/")
      if (!parts.has(key)) {
        parts.set(key, ({row, section}[field.kind] ?? control)(field))
        parts.get(key).el.dataset.field = field.id
      }
      seen.add(key)
      const part = parts.get(key)
      part.show(field)
      return part.el
    })
    for (const child of [...parent.children]) if (!nodes.includes(child)) child.remove()
    nodes.forEach((node, i) => parent.children[i] === node || parent.insertBefore(node, parent.children[i] ?? null))
  }

  function show() {
    root.classList.toggle("inline", content.inline)
    seen.clear()
    fill(root, content.fields)
    for (const key of parts.keys()) if (!seen.has(key)) parts.delete(key)
  }

  host.watch((next) => {
    content = typeof next === "string" ? JSON.parse(next) : next
    show()
    if (!document.body.hasAttribute("data-busy")) takeFocus()
  })
  function takeFocus() {
    if (!content?.focus || occasion === (occasion = content.focus[1])) return
    const el = root.querySelector(`[data-field="${content.focus[0]}"]`)
    el.tabIndex = -1
    el.focus({preventScroll: true})
    root.scrollIntoView({block: "nearest"})
    el.scrollIntoView({block: "nearest"})
  }

  host.onRemove(onIdle(() => {
    takeFocus()
    if (held.size === 0) return
    held.clear()
    show()
  }))
}
