// Each name goes to the first side of its node where it covers no node and no other name.
function drawNames(marks, nodes, radius) {
  const cell = 4, taken = new Set(), key = (x, y) => Math.floor(x / cell) * 4096 + Math.floor(y / cell);
  for (const [x, y] of marks) taken.add(key(x, y));
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineWidth: 3 });
  pen.strokeStyle = `${plan.colours.paper}e0`;
  let left = (view.width * view.height) / (radius < 2 ? 20000 : 7000);
  for (const node of nodes.filter((each) => inView(pixelOf(each), 0)).slice(0, 600)) {
    const name = plan.names[node].slice(0, 40) + (plan.steps[node] ? ` #${plan.steps[node]}` : "");
    const width = pen.measureText(name).width;
    const [x, y] = pixelOf(node), gap = (isHub.has(node) ? 1.8 : 1) * radius + 5;
    const sides = [[x + gap, y], [x - gap - width, y], [x - width / 2, y - gap - 6], [x - width / 2, y + gap + 6]];
    for (const [start, middle] of sides) {
      const cells = [];
      for (let column = start; column < start + width + cell / 2; column += cell) {
        for (let row = middle - 6; row <= middle + 6; row += cell) cells.push(key(column, row));
      }
      const fits = inView([start, middle], -4) && inView([start + width, middle], -4);
      if (!fits || cells.some((each) => taken.has(each))) continue;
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
  for (const [label, isMeridian, points] of plan.graticule) {
    const past = ([x, y]) => (isMeridian ? y - view.height : x);
    for (let index = 1; 2 * index < points.length; index++) {
      const before = pixelOf(index - 1, points), after = pixelOf(index, points);
      if (past(before) > 0 === past(after) > 0) continue;
      const share = past(before) / (past(before) - past(after));
      const [x, y] = before.map((value, axis) => value + share * (after[axis] - value));
      if (isMeridian ? x > 40 : y < view.height - 14) pen.fillText(label, x + 3, y - 2);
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
