const canvas = document.querySelector("canvas"), pen = canvas.getContext("2d");
// The middle of the map in metres, its scale in pixels to the metre, and its size in pixels.
const view = { x: 0, y: 0, scale: 1, width: 0, height: 0 };
const nodesOf = plan.nodesByKind, isSite = new Set(plan.sites), isHub = new Set(plan.hubs);
const isFaulty = new Set([...nodesOf.unreached, ...nodesOf.cut_off]);
const relays = [...plan.names.keys()].filter((node) => !isSite.has(node));
const relief = new Image(), coverage = new Image(), coverageSwitch = document.getElementById("shows-coverage");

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
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineJoin: "round" });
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

// The finer coast holds within its box, and the coarser one beyond it.
function drawWater() {
  for (const [name, { rings }] of Object.entries(plan.water)) {
    pen.save();
    pen.beginPath();
    pen.rect(...rectangle(plan.water.near.box).map(Math.round));
    if (name === "far") pen.rect(...rectangle(plan.water.far.box));
    pen.clip("evenodd");
    paint([rings], (all) => all.forEach(trace), { fill: plan.colours.water, stroke: plan.colours.coast, width: 0.7 });
    pen.restore();
  }
}

function drawGround() {
  const colours = plan.colours;
  pen.fillStyle = colours.paper;
  pen.fillRect(0, 0, view.width, view.height);
  if (relief.naturalWidth) pen.drawImage(relief, ...rectangle(plan.relief.box));
  drawWater();
  if (coverage.naturalWidth && coverageSwitch.checked) pen.drawImage(coverage, ...rectangle(plan.coverage.box));
  paint(plan.graticule, ([, , points]) => trace(points), { stroke: colours.grid, width: 0.6 });
  for (const [kind, rings] of Object.entries(plan.zones)) {
    paint([rings], (all) => all.forEach(trace), { fill: `${colours[kind]}33`, stroke: `${colours[kind]}b0`, width: 0.8 });
  }
  const towers = visible(indicesOf(plan.towers), plan.towers), isThick = towers.length > 300;
  paint(towers, polygon([0, 4, -3.5, -2, 3.5, -2], isThick ? 0.6 : 1), { stroke: colours.allowed + (isThick ? "70" : "") });
  paint(visible(indicesOf(plan.members), plan.members), disc(2), { fill: colours.member });
}

function drawNetwork(chosen) {
  const colours = plan.colours, reach = plan.reach * view.scale;
  const sites = visible(plan.sites);
  const room = Math.sqrt((view.width * view.height) / Math.max(sites.length, 1));
  const siteRadius = clamp(Math.min(0.22 * room ** 0.7, 2.6 + 0.13 * reach), 0.7, 6);
  const relayRadius = clamp(Math.min(0.17 * reach, 0.85 * siteRadius), Math.min(siteRadius, 1), 4.5);

  const ranges = plan.showsRanges && reach > 9 ? visible([...nodesOf.site, ...relays], plan.points, reach / 2) : [];
  if (ranges.length < 2000) {
    const cover = (ranges.length * reach ** 2) / (view.width * view.height);
    pen.globalAlpha = 1 / Math.max(cover, 1); // where ranges pile up, they must not hide the rest
    const style = { fill: `${colours.range}18`, stroke: `${colours.range}80`, width: 0.6 };
    paint(ranges, plan.hexagon ? polygon(plan.hexagon, view.scale) : disc(reach / 2), style);
    pen.globalAlpha = 1;
  }
  drawLinks(reach, relayRadius);
  if (chosen.link !== undefined) paint([linkPixels(chosen.link)], segment, { stroke: "#ffc400", width: 5 });
  if (chosen.node !== undefined) paint([pixelOf(chosen.node)], disc(14), { fill: "#ffc40060", stroke: colours.ink });
  drawNodes(siteRadius, relayRadius);
  const dots = visible(relays), areFew = dots.length < view.width / 35;
  const named = areFew ? [...plan.hubs, ...relays, ...plan.sites] : reach > 60 ? [...plan.sites, ...relays] : plan.sites;
  drawNames([...sites, ...dots], [...new Set(named)], siteRadius);
}

function drawLinks(reach, relayRadius) {
  const width = clamp(0.6 * relayRadius, 0.5, 2);
  for (const [kind, links] of Object.entries(plan.linksByKind)) {
    if (kind in plan.colours) {
      const showing = links.filter((link) => plan.lengths[link] * view.scale > relayRadius).map(linkPixels);
      const style = { stroke: plan.colours[kind], width: kind === "link" ? width : 1.2 * width };
      const near = showing.filter(([start]) => inView(start, 1.2 * reach));
      if (plan.coverage) paint(near, segment, { stroke: "white", width: 1.9 * style.width });
      paint(near, segment, style);
    } else {
      const dashes = kind === "blocked" ? [2, 3] : [6, 4];
      paint(links.map(linkPixels), segment, { stroke: "white", width: 3 });
      paint(links.map(linkPixels), segment, { stroke: plan.colours.fault, width: 2.5, dashes });
    }
  }
}

function drawNodes(siteRadius, relayRadius) {
  const colours = plan.colours;
  const dots = (nodes, radius, fill) => {
    pen.fillStyle = fill;
    // Specks are far quicker to draw as squares.
    if (radius < 1.6) for (const [x, y] of visible(nodes)) pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    else paint(visible(nodes), disc(radius), { fill, stroke: radius > 2.5 ? "white" : null });
  };
  const square = polygon([-1, -1, 1, -1, 1, 1, -1, 1], relayRadius);
  const diamond = polygon([0, 1, 1, 0, 0, -1, -1, 0], Math.max(1.5 * relayRadius, 2.5));
  const cross = polygon([-1, -1, 1, 1, 0, 0, -1, 1, 1, -1, 0, 0], 5);
  paint(visible(nodesOf.left_out), disc(0.7 * siteRadius), { fill: colours.paper, stroke: colours.faint });
  paint(visible(plan.hubs), disc(Math.max(1.8 * siteRadius, 3.5)), { fill: colours.hub, stroke: colours.ink });
  dots(nodesOf.relay, relayRadius, colours.relay);
  paint(visible(nodesOf.existing), square, { fill: colours.existing });
  paint(visible(nodesOf.afloat), diamond, { fill: colours.afloat, stroke: colours.site, width: 0.8 });
  dots(nodesOf.site, siteRadius, colours.site);
  paint(visible(nodesOf.cut_off), disc(Math.max(siteRadius, 2)), { fill: colours.paper, stroke: colours.fault, width: 2 });
  paint(visible(nodesOf.unreached), cross, { stroke: colours.fault, width: 3 });
}

function draw(chosen, density = devicePixelRatio) {
  [canvas.width, canvas.height] = [view.width * density, view.height * density];
  pen.scale(canvas.width / view.width, canvas.height / view.height);
  drawGround();
  drawNetwork(chosen);
  drawDegrees();
  drawScale();
}
