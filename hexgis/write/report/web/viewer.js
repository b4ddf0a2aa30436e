const details = document.getElementById("details");
const [west, south, east, north] = plan.box;
let chosen = {}, isWaiting = false, isFitted = true;
let screenView = null; // kept while the page is being printed

function redraw() {
  if (isWaiting) return;
  isWaiting = true;
  requestAnimationFrame(() => {
    isWaiting = false;
    if (!screenView) draw(chosen);
  });
}

const fittedScale = () => Math.min((0.88 * view.width) / (east - west), (0.9 * view.height) / (north - south));

function fit() {
  Object.assign(view, { x: (west + east) / 2, y: (south + north) / 2, scale: fittedScale() });
  isFitted = true;
  redraw();
}

// Zoom about a pixel, then pan by some pixels. The plan never quite leaves the map.
function move(factor, [x, y] = [view.width / 2, view.height / 2], [right, below] = [0, 0]) {
  const scale = clamp(view.scale * factor, fittedScale() / 2, Math.max(20000 / plan.reach, 8 * fittedScale(), 1));
  const shift = 1 / view.scale - 1 / scale;
  view.x = clamp(view.x + (x - view.width / 2) * shift - right / scale, west - plan.reach, east + plan.reach);
  view.y = clamp(view.y - (y - view.height / 2) * shift + below / scale, south - plan.reach, north + plan.reach);
  view.scale = scale;
  isFitted = false;
  redraw();
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const pairs = (rows) =>
  element("dl", "pairs", ...rows.flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)]));

function nodeDetails(node) {
  const [id, name, position, neighbours] = scheduleRows[node].cloneNode(true).cells;
  const own = plan.attributes.map(([field, values]) => [field, values[node]]).filter(([, value]) => value);
  return [
    element("h3", "", plan.names[node], " ", name.querySelector("small")),
    name.querySelector(".facts") ?? "",
    pairs([["Node", id.textContent], ["Position", element("span", "", ...position.childNodes)], ...own]),
    element("div", "neighbours", ...neighbours.childNodes),
  ];
}

function linkDetails(link) {
  const names = endsOf(link).map((node) => plan.names[node]), length = plan.lengths[link];
  const bearing = (end) => `${plan.bearings[2 * link + end].toFixed(1).padStart(5, "0")}° true`;
  return [
    element("h3", "", names.join(" – ")),
    pairs([
      ["Length", formatLength(length)],
      ...(plan.range ? [["Range to spare", formatLength(Math.round(plan.range - length))]] : []),
      ...names.map((name, end) => [`From ${name}`, bearing(end)]),
    ]),
    profileFigures.get(link)?.cloneNode(true) ?? (plan.linkFacts[link] ?? []).join(", "),
  ];
}

function choose(choice) {
  chosen = choice;
  const content = "node" in choice ? nodeDetails(choice.node) : "link" in choice ? linkDetails(choice.link) : [];
  details.lastElementChild.replaceChildren(...content);
  details.hidden = !content.length;
  redraw();
}

function nearest(count, gapTo, within) {
  let best;
  for (let index = 0; index < count; index++) {
    const gap = gapTo(index);
    if (gap < within) [best, within] = [index, gap];
  }
  return best;
}

function pick([x, y], within) {
  const gapTo = ([otherX, otherY]) => Math.hypot(otherX - x, otherY - y);
  // Of a site and a relay that are about as near, the site has the larger mark.
  const node = nearest(plan.names.length, (each) => gapTo(pixelOf(each)) - 2 * isSite.has(each), within);
  if (node !== undefined) return { node };
  const link = nearest(plan.lengths.length, (each) => {
    const [[startX, startY], [endX, endY]] = linkPixels(each), right = endX - startX, below = endY - startY;
    const share = clamp(((x - startX) * right + (y - startY) * below) / (right ** 2 + below ** 2), 0, 1);
    return gapTo([startX + share * right, startY + share * below]);
  }, within);
  return link === undefined ? {} : { link };
}

const fingers = new Map();
let travelled = 0;

function pixelAt(event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

// The middle of the first two fingers, and how far apart they are.
function grip() {
  const [first, second = first] = fingers.values();
  const middle = [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2];
  return [middle, Math.hypot(first[0] - second[0], first[1] - second[1]) || 1];
}

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  travelled = fingers.size ? Infinity : 0;
  fingers.set(event.pointerId, pixelAt(event));
};
canvas.onpointermove = (event) => {
  if (!fingers.has(event.pointerId)) return;
  const [from, spreadBefore] = grip();
  fingers.set(event.pointerId, pixelAt(event));
  const [to, spread] = grip(), step = [to[0] - from[0], to[1] - from[1]];
  travelled += Math.hypot(...step);
  move(spread / spreadBefore, from, step);
};
canvas.onpointerup = (event) => {
  const isTap = fingers.delete(event.pointerId) && travelled < 6;
  if (!isTap) return;
  details.classList.toggle("aside", pixelAt(event)[0] < view.width / 2); // clear of what was picked
  choose(pick(pixelAt(event), event.pointerType === "touch" ? 18 : 9));
};
canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
canvas.ondblclick = (event) => move(2, pixelAt(event));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  move(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 300), pixelAt(event));
}, { passive: false });
canvas.onkeydown = (event) => {
  const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
  const step = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
  if (event.key === "Escape") choose({});
  if (!(factor || step) || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  move(factor ?? 1, undefined, step);
};
document.getElementById("zoom-in").onclick = () => move(2);
document.getElementById("zoom-out").onclick = () => move(0.5);
document.getElementById("zoom-fit").onclick = fit;
details.firstElementChild.onclick = () => choose({});
document.addEventListener("click", (event) => {
  const node = Number(event.target.dataset?.node);
  if (Number.isNaN(node)) return;
  event.preventDefault();
  Object.assign(view, { x: plan.points[2 * node], y: plan.points[2 * node + 1] });
  move(Math.max(1, 70 / plan.reach / view.scale, (2 * fittedScale()) / view.scale));
  choose({ node });
  document.getElementById("map").scrollIntoView();
});

function measure() {
  if (screenView || canvas.clientWidth < 2) return;
  [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
  if (isFitted) fit();
  else redraw();
}

// Paper gets the same shape of map from any screen, at a finer grain.
addEventListener("beforeprint", () => {
  screenView ??= { ...view };
  Object.assign(view, { width: 860, height: 640 });
  const enlargement = Math.min(view.width / screenView.width, view.height / screenView.height);
  view.scale = isFitted ? fittedScale() : screenView.scale * enlargement;
  draw({}, 3);
});
addEventListener("afterprint", () => {
  Object.assign(view, screenView);
  screenView = null;
  redraw();
});

document.getElementById("viewer").hidden = false;
measure();
new ResizeObserver(measure).observe(canvas);
for (const [name, image] of Object.entries(images)) Object.assign(image, { onload: redraw, src: plan.images[name].source });

function applySwitches() {
  switchedOff.clear();
  for (const box of document.querySelectorAll(".switches input:not(:checked)")) {
    for (const kind of box.dataset.kinds.split(" ")) switchedOff.add(kind);
  }
  for (const entry of document.querySelectorAll(".key [data-kind]")) entry.hidden = switchedOff.has(entry.dataset.kind);
  redraw();
}
document.querySelector(".switches").onchange = applySwitches;
applySwitches();
