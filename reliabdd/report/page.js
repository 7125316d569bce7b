"use strict";

const byName = new Intl.Collator("en", { numeric: true }).compare;

// An empty or undefined number sorts as the least.
function valueOf(cell) {
  const value = Number((cell.dataset.value ?? "nan").replace("inf", "Infinity"));
  return Number.isNaN(value) ? -Infinity : value;
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const isNumber = heading.classList.contains("number");
  const rows = Array.from(body.rows, (row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: isNumber ? valueOf(cell) : cell.textContent };
  });
  rows.sort((a, b) => sign * (isNumber ? (a.key > b.key) - (a.key < b.key) : byName(a.key, b.key)));
  body.replaceChildren();
  for (const { row } of rows) body.append(row);
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function makeZoomable(figure) {
  const svg = figure.querySelector("svg");
  const whole = svg.getAttribute("viewBox").split(" ").map(Number);
  let box = whole;
  let held = null;

  function show(next) {
    box = next[2] < whole[2] ? next : whole;
    svg.setAttribute("viewBox", box.join(" "));
    svg.style.fontSize = `${(15 * box[2]) / whole[2]}px`;
    svg.classList.toggle("near", box[2] < whole[2] / 1.9);
  }
  function zoom(factor, x, y) {
    const by = Math.max(factor, whole[2] / box[2] / 200);
    show([x + (box[0] - x) * by, y + (box[1] - y) * by, box[2] * by, box[3] * by]);
  }
  const place = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

  svg.addEventListener("wheel", (event) => {
    if (event.deltaY > 0 && box === whole) return; // the page scrolls on
    event.preventDefault();
    const { x, y } = place(event);
    zoom(event.deltaY > 0 ? 1.25 : 0.8, x, y);
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => { held = place(event); });
  addEventListener("pointerup", () => { held = null; });
  svg.addEventListener("pointermove", (event) => {
    if (!held) return;
    const { x, y } = place(event);
    show([box[0] + held.x - x, box[1] + held.y - y, box[2], box[3]]);
  });
  svg.addEventListener("pointerover", (event) => {
    if (event.target.matches("path")) figure.querySelector("output").textContent = event.target.textContent;
  });
  for (const button of figure.querySelectorAll("button")) {
    const factor = Number(button.dataset.zoom);
    button.addEventListener("click", () => (factor ? zoom(factor, box[0] + box[2] / 2, box[1] + box[3] / 2) : show(whole)));
  }
  addEventListener("beforeprint", () => show(whole));
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
}
document.querySelectorAll(".map").forEach(makeZoomable);
