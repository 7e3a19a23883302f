// A lesson or a scenario that is dropped on the page is opened. Fit takes its own drops.

const OURS = /\.toml(\.txt)?$/i

/** @param {DragEvent} event */
const mayTake = ({dataTransfer}) =>
  document.body.dataset.page !== "fit" && dataTransfer?.types.includes("Files")

/** @param {(file: File) => void} open */
export function listenToDrops(open) {
  addEventListener("dragover", (event) => mayTake(event) && event.preventDefault())
  addEventListener(
    "drop",
    (event) => {
      const file = event.dataTransfer?.files[0]
      // On Simulate, any other file may hold outlines.
      if (!file || !mayTake(event) || !(OURS.test(file.name) || document.body.dataset.page)) return
      event.preventDefault()
      event.stopPropagation()
      // For whoever showed that a drop was awaited.
      event.target?.dispatchEvent(new DragEvent("dragleave", {bubbles: true, composed: true}))
      open(file)
    },
    true,
  )
}
