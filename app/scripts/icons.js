// Line icons on a 24 × 24 grid.

const PATHS = {
  play: "M8 5.5v13l10.5-6.5z",
  pause: "M8.5 6v12M15.5 6v12",
  back: "M7 6v12M18 6.5v11L10.5 12z",
  forward: "M17 6v12M6 6.5v11l7.5-5.5z",
  loop: "M4 12V11a4 4 0 0 1 4-4h11M16 4l3 3-3 3M20 12v1a4 4 0 0 1-4 4H5M8 20l-3-3 3-3",
  undo: "M5 10h9a5 5 0 0 1 0 10h-3M9 6l-4 4 4 4",
  redo: "M19 10h-9a5 5 0 0 0 0 10h3M15 6l4 4-4 4",
  reset: "M5 12a7.5 7.5 0 1 0 2.5-5.6L5 8.7M5 4.5v4.2h4.2",
  dice: "M7 4h10a3 3 0 0 1 3 3v10a3 3 0 0 1-3 3H7a3 3 0 0 1-3-3V7a3 3 0 0 1 3-3zM8.5 8.5h.1M15.5 8.5h.1M12 12h.1M8.5 15.5h.1M15.5 15.5h.1",
  link: "M9 8H7a4 4 0 0 0 0 8h2M15 8h2a4 4 0 0 1 0 8h-2M8.5 12h7",
  download: "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 19.5h14",
  upload: "M12 16V5M7.5 9L12 4.5 16.5 9M5 19.5h14",
  moon: "M19.5 14A8 8 0 0 1 10 4.5 8 8 0 1 0 19.5 14z",
  screen: "M4 5h16v11H4zM12 16v4M8 20h8",
  keyboard: "M3 7h18v11H3zM7 11h.1M10.3 11h.1M13.6 11h.1M17 11h.1M8 14.5h8",
  sliders: "M4 7h16M4 12h16M4 17h16M9 5v4M15.5 10v4M8 15v4",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  expand: "M14 4h6v6M20 4l-6.5 6.5M10 20H4v-6M4 20l6.5-6.5",
  plus: "M12 5v14M5 12h14",
  close: "M6 6l12 12M18 6L6 18",
  pin: "M9 4h6M10 4v6l-3 4h10l-3-4V4M12 14v6",
  copy: "M9 9h11v11H9zM5.5 15H4V4h11v1.5",
  left: "M14.5 6l-6 6 6 6",
  right: "M9.5 6l6 6-6 6",
  check: "M5 12.5l4.5 4.5L19 7.5",
}

export function icon(name) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  svg.setAttribute("viewBox", "0 0 24 24")
  svg.setAttribute("class", `icon icon-${name}`)
  svg.setAttribute("aria-hidden", "true")
  svg.appendChild(document.createElementNS(svg.namespaceURI, "path")).setAttribute("d", PATHS[name])
  return svg
}
