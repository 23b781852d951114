// Zooms the map, sorts the ranking, and links the two. Text is only ever set as text.
const map = document.getElementById("map");
const table = document.getElementById("ranking");
const body = table.tBodies[0];
const circles = [...map.querySelectorAll("circle")];
const first = map.getAttribute("viewBox").split(" ").map(Number);
let [left, top, width] = first;
let drawnPixel = 0;

// Numbers that would cover a better rank wait until the map is zoomed in.
function thinLabels(pixel) {
  const shown = [];
  for (const label of [...map.querySelectorAll(".rank")].reverse()) {
    const [x, y] = ["x", "y"].map((name) => Number(label.getAttribute(name)));
    const hidden = shown.some(([a, b]) => Math.hypot(a - x, b - y) < 14 * pixel);
    label.style.display = hidden ? "none" : "";
    if (!hidden) shown.push([x, y]);
  }
}

function draw() {
  map.setAttribute("viewBox", `${left} ${top} ${width} ${width}`);
  const pixel = width / 480;
  if (pixel === drawnPixel) return;
  drawnPixel = pixel;
  for (const circle of circles) circle.setAttribute("r", circle.dataset.size * pixel);
  map.setAttribute("font-size", 13 * pixel);
  thinLabels(pixel);
  const across = width * map.dataset.metres;
  const power = 10 ** Math.floor(Math.log10(across / 4));
  const metres = power * [5, 2, 1].find((step) => step * power <= across / 4);
  const scale = document.getElementById("scale");
  scale.style.width = `${(100 * metres) / across}%`;
  scale.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
}

// The point at shares (x, y) of the frame stays where it is.
function zoom(factor, x = 0.5, y = 0.5) {
  const next = Math.min(Math.max(width * factor, 100), 60000);
  left += (width - next) * x;
  top += (width - next) * y;
  width = next;
  draw();
}

function choose(circle) {
  for (const old of document.querySelectorAll(".chosen")) old.classList.remove("chosen");
  const row = body.querySelector(`[data-rank="${circle.dataset.rank}"]`);
  circle.classList.add("chosen");
  map.insertBefore(circle, map.querySelector("text"));
  row?.classList.add("chosen");
  const place = row ? `rank ${row.dataset.rank}` : "not among the ranked bridges";
  document.getElementById("chosen").textContent = `${circle.textContent}: ${place}`;
  return row;
}

function chooseRow(row) {
  const circle = circles.find((each) => each.dataset.rank === row.dataset.rank);
  choose(circle);
  left = circle.cx.baseVal.value - width / 2;
  top = circle.cy.baseVal.value - width / 2;
  draw();
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const each of heading.parentNode.cells) each.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const words = new Intl.Collator("en", { numeric: true });
  const order = (a, b) => {
    const [x, y] = [a, b].map((row) => row.cells[heading.cellIndex]);
    if (x.dataset.key && y.dataset.key) return sign * (x.dataset.key - y.dataset.key);
    if (x.dataset.key || y.dataset.key) return x.dataset.key ? -1 : 1; // no value comes last
    return sign * words.compare(x.textContent, y.textContent);
  };
  body.append(...[...body.rows].sort(order));
}

let grip = null;
map.addEventListener("pointerdown", (event) => {
  grip = { x: event.clientX, y: event.clientY, left, top, moved: false };
});
map.addEventListener("pointermove", (event) => {
  if (!grip || !event.buttons) return;
  const [x, y] = [event.clientX - grip.x, event.clientY - grip.y];
  grip.moved ||= Math.hypot(x, y) > 4;
  if (!grip.moved) return;
  left = grip.left - (x * width) / map.clientWidth;
  top = grip.top - (y * width) / map.clientWidth;
  draw();
});
map.addEventListener("click", (event) => {
  const row = !grip?.moved && event.target.matches("circle") && choose(event.target);
  if (row) table.parentNode.scrollTop = row.offsetTop - table.parentNode.clientHeight / 2;
  grip = null;
});
map.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const box = map.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, x / box.width, y / box.height);
  },
  { passive: false },
);
document.getElementById("closer").addEventListener("click", () => zoom(0.5));
document.getElementById("farther").addEventListener("click", () => zoom(2));
document.getElementById("whole").addEventListener("click", () => {
  [left, top, width] = first;
  draw();
});
table.tHead.addEventListener("click", (event) => sortBy(event.target.closest("th")));
body.addEventListener("click", (event) => chooseRow(event.target.closest("tr")));
body.addEventListener("keydown", (event) => event.key === "Enter" && chooseRow(event.target));
draw();
