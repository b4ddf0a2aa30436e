const canvas = document.querySelector("canvas"), pen = canvas.getContext("2d");
// The middle of the map in metres, its scale in pixels to the metre, and its size in pixels.
const view = { x: 0, y: 0, scale: 1, width: 0, height: 0 };
const nodesOf = Object.fromEntries(plan.nodeLayers), isSite = new Set(plan.sites);
const [isHub, isLeaf, isReliedOn] = ["hub", "leaf", "relied_on"].map((kind) => new Set(nodesOf[kind]));
const isFaulty = new Set([...(nodesOf.unreached ?? []), ...(nodesOf.cut_off ?? [])]);
const isApart = new Set([...(nodesOf.unreached ?? []), ...(nodesOf.left_out ?? [])]);
const relays = [...plan.names.keys()].filter((node) => !isSite.has(node));
const images = Object.fromEntries(Object.keys(plan.images).map((name) => [name, new Image()]));
const switchedOff = new Set(); // kinds
const shows = (kind) => plan.kinds.includes(kind) && !switchedOff.has(kind);
const PIXELS_A_POINT = 1.45;

const across = (x) => view.width / 2 + (x - view.x) * view.scale;
const down = (y) => view.height / 2 - (y - view.y) * view.scale;
const pixelOf = (index, points = plan.points) => [across(points[2 * index]), down(points[2 * index + 1])];
const endsOf = (link) => [plan.links[2 * link], plan.links[2 * link + 1]];
const inView = ([x, y], margin = 8) =>
  x > -margin && y > -margin && x < view.width + margin && y < view.height + margin;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function formatLength(metres) {
  const [size, unit] = Math.abs(metres) < 1000 ? [metres, "m"] : [metres / 1000, "km"];
  return `${size.toLocaleString("en", { maximumFractionDigits: 2 })} ${unit}`;
}

function trace(points) {
  for (let index = 0; 2 * index < points.length; index++) pen[index ? "lineTo" : "moveTo"](...pixelOf(index, points));
}

// Fill and stroke what `outline` traces for each item. A long path is slow to draw, so they go in short runs.
function paint(items, outline, { fill, stroke, width = 1, dashes = [] }) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineJoin: "round", lineCap: dashes.length ? "butt" : "round" });
  pen.setLineDash(dashes);
  for (let start = 0; start < items.length; start += 50) {
    pen.beginPath();
    items.slice(start, start + 50).forEach(outline);
    if (fill) pen.fill();
    if (stroke) pen.stroke();
  }
}

const disc = (radius) => ([x, y]) => {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
};
const polygon = (offsets, scale) => ([x, y]) => {
  for (let at = 0; at < offsets.length; at += 2) {
    pen[at ? "lineTo" : "moveTo"](x + offsets[at] * scale, y - offsets[at + 1] * scale);
  }
  pen.closePath();
};
const segment = ([start, end]) => {
  pen.moveTo(...start);
  pen.lineTo(...end);
};
const visible = (indices, points, margin) =>
  Array.from(indices, (index) => pixelOf(index, points)).filter((pixel) => inView(pixel, margin));
const indicesOf = (points) => Array(points.length / 2).keys();
const linkPixels = (link) => endsOf(link).map((node) => pixelOf(node));

const rectangle = ([west, south, east, north]) =>
  [across(west), down(north), (east - west) * view.scale, (north - south) * view.scale];

// A symbol as `paint` takes it, with its line so many times as wide.
function styleOf(kind, scale = 1) {
  const { fill, stroke, width_pt, dashes_pt } = plan.symbols[kind];
  const dashes = dashes_pt.map((length) => PIXELS_A_POINT * length);
  return { fill, stroke, width: scale * PIXELS_A_POINT * width_pt, dashes };
}

function drawMarks(kind, pixels, usualRadius) {
  const { shape, size, least_pt, fill } = plan.symbols[kind];
  const radius = Math.max(size * usualRadius, (PIXELS_A_POINT * least_pt) / 2);
  const isSolid = fill && fill !== plan.colours.paper && !least_pt;
  if (isSolid && radius < 1.6) {
    pen.fillStyle = fill; // specks are far quicker to draw as squares
    for (const [x, y] of pixels) pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    return;
  }
  const style = styleOf(kind, Math.min(radius / 4, 1));
  if (isSolid && radius < 2.8) style.stroke = "";
  paint(pixels, shape === "circle" ? disc(radius) : polygon(plan.markers[shape], radius), style);
}

function drawImage(name) {
  if (images[name]?.naturalWidth) pen.drawImage(images[name], ...rectangle(plan.images[name].box));
}

// The finer coast holds within its box, and the coarser one beyond it.
function drawWater() {
  for (const [name, { rings }] of Object.entries(plan.water)) {
    pen.save();
    pen.beginPath();
    pen.rect(...rectangle(plan.water.near.box).map(Math.round));
    if (name === "far") pen.rect(...rectangle(plan.water.far.box));
    pen.clip("evenodd");
    paint([rings], (all) => all.forEach(trace), styleOf("water"));
    pen.restore();
  }
}

function drawShapes(kind, shapes) {
  const shape = plan.symbols[kind].shape;
  if (shape === "area") return paint([shapes], (all) => all.forEach(trace), styleOf(kind));
  if (shape !== "line") {
    const pixels = visible(indicesOf(shapes[0]), shapes[0]);
    return drawMarks(kind, pixels, pixels.length > 300 ? 3.5 : 6);
  }
  if (kind === "gap_lines") paint(shapes, trace, { ...styleOf(kind, 1.5), stroke: "white" });
  paint(shapes, trace, styleOf(kind, kind === "road" ? clamp(12 * view.scale, 1, 4) : 1));
}

function drawGround() {
  pen.fillStyle = plan.colours.paper;
  pen.fillRect(0, 0, view.width, view.height);
  drawImage("relief");
  if (!switchedOff.has("trees")) drawImage("cover");
  drawWater();
  if (shows("coverage")) drawImage("coverage");
  paint(plan.graticule, ([, , points]) => trace(points), { stroke: plan.colours.grid, width: 0.6 });
  for (const [kind, shapes] of plan.groundLayers) if (shows(kind) && kind !== "gap_lines") drawShapes(kind, shapes);
}

function drawNetwork(chosen) {
  const reach = plan.reach * view.scale, sites = visible(plan.sites), dots = visible(relays);
  const room = Math.sqrt((view.width * view.height) / Math.max(sites.length, 1));
  const siteRadius = clamp(Math.min(0.2 * room ** 0.7, 2.6 + 0.13 * reach), sites.length < 150 ? 3.2 : 0.7, 5.5);
  const areFew = dots.length < view.width / 18, largest = areFew ? clamp(view.width / 55, 6.5, 9.5) : siteRadius;
  const relayRadius = clamp(0.24 * reach, Math.min(1.3 * siteRadius, 1.2, largest), largest);

  if (shows("range") && reach > 9) drawRanges(reach);
  drawLinks(clamp(0.27 * relayRadius, 0.3, shows("served_lines") || shows("served_polygons") ? 0.6 : 1));
  // Over the links, since they are what such a map is for.
  for (const [kind, shapes] of plan.groundLayers) if (kind === "gap_lines") drawShapes(kind, shapes);
  if (chosen.link !== undefined) paint([linkPixels(chosen.link)], segment, { stroke: "#ff9d00", width: 5 });
  if (chosen.node !== undefined) paint([pixelOf(chosen.node)], disc(15), { fill: "#ffc40060", stroke: plan.colours.ink });
  for (const [kind, nodes] of plan.nodeLayers) {
    drawMarks(kind, visible(nodes), plan.relayKinds.includes(kind) ? relayRadius : siteRadius);
  }
  const named = areFew ? [...isHub, ...relays, ...plan.sites] : reach > 60 ? [...plan.sites, ...relays] : plan.sites;
  drawNames([...sites, ...dots], [...new Set(named)], siteRadius, relayRadius);
}

function drawRanges(reach) {
  const ranges = visible([...plan.names.keys()].filter((node) => !isApart.has(node)), plan.points, reach / 2);
  if (ranges.length >= 2000) return;
  const cover = (ranges.length * reach ** 2) / (view.width * view.height);
  pen.globalAlpha = 0.8 / Math.max(cover, 1); // where ranges pile up, they must not hide the rest
  paint(ranges, plan.hexagon ? polygon(plan.hexagon, view.scale) : disc(reach / 2), styleOf("range"));
  pen.globalAlpha = 1;
}

// A link to a site that does not repeat is thinner, so that the backbone stands out.
function drawLinks(scale) {
  const isBusy = ["coverage", "trees", "survey"].some(shows);
  for (const [kind, pairs] of plan.linkLayers.filter(([kind]) => shows(kind))) {
    const isSolid = !plan.symbols[kind].dashes_pt.length && kind !== "spare", byWeight = [[], []];
    for (const [start, end] of pairs) {
      const from = pixelOf(start), to = pixelOf(end), length = Math.hypot(to[0] - from[0], to[1] - from[1]);
      const isThin = isSolid && kind !== "survey" && (isLeaf.has(start) || isLeaf.has(end));
      if (length > 1.5 && inView(from, length + 8)) byWeight[+!isThin].push([from, to]);
    }
    byWeight.forEach((ends, isBackbone) => {
      const style = styleOf(kind, !isSolid ? 1 : scale * (isBackbone ? (isLeaf.size ? 1.4 : 1) : 0.8));
      if (isBusy && isSolid && kind !== "survey") paint(ends, segment, { stroke: "#ffffffb0", width: 1.7 * style.width });
      paint(ends, segment, style);
    });
  }
}

// Each name goes to the first side of its node where it covers no node and no other name.
function drawNames(marks, nodes, radius, relayRadius) {
  const cell = 4, taken = new Set(), key = (x, y) => Math.floor(x / cell) * 4096 + Math.floor(y / cell);
  for (const [x, y] of marks) for (const step of [-3, 3]) taken.add(key(x + step, y)).add(key(x, y + step));
  Object.assign(pen, { textBaseline: "middle", lineWidth: 3, strokeStyle: `${plan.colours.paper}e0` });
  pen.setLineDash([]);
  let left = (view.width * view.height) / (radius < 2 ? 20000 : 6000);
  for (const node of nodes.filter((each) => inView(pixelOf(each), 0)).slice(0, 600)) {
    const hops = shows("hops") && plan.hops[node] ? ` (${plan.hops[node]} hop${plan.hops[node] > 1 ? "s" : ""})` : "";
    const name = plan.names[node].slice(0, 40) + hops + (plan.steps[node] ? ` #${plan.steps[node]}` : "");
    pen.font = `${!isSite.has(node) && relayRadius > 6 ? "bold " : ""}12px system-ui, sans-serif`;
    const width = pen.measureText(name).width, [x, y] = pixelOf(node);
    const ring = isHub.has(node) ? 2.2 : isReliedOn.has(node) ? 1.6 : 1;
    const gap = Math.max(ring * radius, isSite.has(node) ? 0 : relayRadius, 3) + 5;
    const sides = [[x + gap, y], [x - gap - width, y], [x - width / 2, y - gap - 6], [x - width / 2, y + gap + 6]];
    for (const step of [-13, 13]) sides.push([x + gap - 3, y + step], [x - gap + 3 - width, y + step]);
    // A crew has only the map to find a relay by, so one of a few is named even where there is no room.
    if (!isSite.has(node) && relayRadius > 6) sides.push([...sides[2], true]);
    for (const [start, middle, isForced] of sides) {
      const cells = [];
      for (let column = start; column < start + width + cell / 2; column += cell) {
        for (let row = middle - 6; row <= middle + 6; row += cell) cells.push(key(column, row));
      }
      const fits = inView([start, middle], -4) && inView([start + width, middle], -4);
      if (!fits || (!isForced && cells.some((each) => taken.has(each)))) continue;
      for (const each of cells) taken.add(each).add(each + 4096).add(each - 4096);
      pen.fillStyle = plan.colours[isFaulty.has(node) ? "fault" : isSite.has(node) ? "ink" : "relay_ink"];
      pen.strokeText(name, start, middle);
      pen.fillText(name, start, middle);
      left--;
      break;
    }
    if (left <= 0) return;
  }
}

// Meridians are named where they cross the bottom edge, and parallels where they cross the left.
function drawDegrees() {
  Object.assign(pen, { font: "10px system-ui, sans-serif", fillStyle: plan.colours.faint, textBaseline: "bottom" });
  let free = 40; // from here on, the bottom edge has room
  for (const [label, isMeridian, points] of plan.graticule) {
    const past = ([x, y]) => (isMeridian ? y - view.height : x);
    for (let index = 1; 2 * index < points.length; index++) {
      const before = pixelOf(index - 1, points), after = pixelOf(index, points);
      if (past(before) > 0 === past(after) > 0) continue;
      const share = past(before) / (past(before) - past(after));
      const [x, y] = before.map((value, axis) => value + share * (after[axis] - value));
      if (isMeridian ? x < free : y > view.height - 14) continue;
      pen.fillText(label, x + 3, y - 2);
      if (isMeridian) free = x + pen.measureText(label).width + 10;
    }
  }
}

function drawScale() {
  const most = Math.min(view.width / 4, 160) / view.scale, power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((digit) => digit * power <= most * 1.000001);
  const bar = document.getElementById("scale");
  // As a share of the map, so that it stays true on paper.
  bar.style.width = `${(100 * length * view.scale) / view.width}%`;
  bar.textContent = formatLength(length);
}

function draw(chosen, density = devicePixelRatio) {
  [canvas.width, canvas.height] = [view.width * density, view.height * density];
  pen.scale(canvas.width / view.width, canvas.height / view.height);
  drawGround();
  drawNetwork(chosen);
  drawDegrees();
  drawScale();
}
