// What pdf.py asks of the joined book, before and between printings.
"use strict";

window.MathJax = {
  options: { enableMenu: false, enableAssistiveMml: false, processHtmlClass: "math" },
  chtml: { matchFontHeight: false, scale: 1.13 }, // Measuring the text round each formula is slow.
  startup: { typeset: false },
};

const SMALLEST = 0.65; // Shrink nothing further than this.

// Paper cannot scroll, so shrink what is too wide. Returns whether it then fits.
function fit(box) {
  const room = box.parentElement.getBoundingClientRect();
  const over = () => box.scrollWidth > box.clientWidth + 2 || box.getBoundingClientRect().right > room.right + 1;
  for (let zoom = 0.95; over() && zoom >= SMALLEST; zoom -= 0.05) box.style.zoom = zoom;
  return !over();
}

// Draws the maths and fits it. Returns what would be missing or cut off on paper.
async function prepare() {
  await MathJax.startup.promise;
  await MathJax.typesetPromise();
  document.body.getBoundingClientRect(); // Layout starts the fonts loading.
  await document.fonts.ready;

  const all = (selector) => [...document.querySelectorAll(selector)];
  const edge = document.body.getBoundingClientRect();
  const outside = (box) => box.width > 0 && (box.left < edge.left - 2 || box.right > edge.right + 2);
  const faults = {
    "too wide": all("div.math, .formula > p, table, pre").filter((box) => !fit(box)),
    "cut off": all("mjx-container, img, code, .ex-panels :is(text, span)").filter((part) => outside(part.getBoundingClientRect())),
    "maths not drawn": all(".math:not(:has(mjx-container)), mjx-merror, mjx-mtext[style*='red']"),
    "arrowhead missing": all("[marker-end]").filter((line) => !document.getElementById(line.getAttribute("marker-end").slice(5, -1))),
    "picture missing": all("img").filter((image) => !image.naturalWidth),
  };
  return Object.entries(faults).flatMap(([fault, found]) => found.map((part) =>
    `${fault}, at ${part.closest("[id]").id}: ${(part.alt ?? part.textContent).trim().slice(0, 60)}`));
}

// The label at the top of each run of pages.
function sheets() {
  return [...document.querySelectorAll(".sheet > article")].map((text) => text.id);
}

function tighten(labels) {
  for (const label of labels) document.getElementById(label).classList.add("tight");
}

// Writes in the page numbers. Returns how many changed.
function number(pages) {
  let changed = 0;
  for (const link of document.querySelectorAll(".folio")) {
    const page = String(pages[link.hash.slice(1)] ?? "?");
    if (link.textContent !== page) [link.textContent, changed] = [page, changed + 1];
  }
  return changed;
}
