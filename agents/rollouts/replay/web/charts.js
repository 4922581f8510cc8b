// The s-t graph of the plan that is driven, and the ride against its bounds.

const HORIZON = 8; // [s]
const FURTHEST = 2.5; // a chart reaches at most this many times its bounds, or one spike would flatten it
const MARGINS = { left: 32, right: 8, top: 24, bottom: 19 }; // [px]
const RIDE_TITLES = {
  speed: ["Speed", "m/s"],
  acceleration: ["Acceleration", "m/s²"],
  lateral: ["Lateral acceleration", "m/s²"],
  jerk: ["Jerk", "m/s³"],
};

/** Draw a chart's title and grid, and clip the pen to its inside. `at` turns a time and a value into pixels. */
function openChart(id, title, [first, last], [low, high]) {
  const { pen, width, height } = freshCanvas(id);
  const right = width - MARGINS.right;
  const bottom = height - MARGINS.bottom;
  const at = (time, value) => [
    lerp(MARGINS.left, right, (time - first) / (last - first)),
    lerp(bottom, MARGINS.top, (value - low) / (high - low)),
  ];
  const grid = { stroke: colourOf("line") };
  for (const value of ticksBetween(low, high, (bottom - MARGINS.top) / 20)) {
    drawShape(pen, [at(first, value), at(last, value)], grid);
    drawText(pen, value, [MARGINS.left - 4, at(first, value)[1]], colourOf("muted"), { align: "right" });
  }
  for (const time of ticksBetween(first, last, width / 45)) {
    const x = Math.min(at(time, low)[0], width - 12);
    drawText(pen, `${time} s`, [x, bottom + 10], colourOf("muted"));
  }
  drawText(pen, title, [8, 11], colourOf("text"), { align: "left" });
  pen.beginPath();
  pen.rect(MARGINS.left, MARGINS.top, right - MARGINS.left, bottom - MARGINS.top);
  pen.clip();
  return { pen, at };
}

/** The time of the plan under a pixel of the s-t graph. */
function graphTimeAt(x) {
  const span = byId("st-graph").clientWidth - MARGINS.left - MARGINS.right;
  return clamp((HORIZON * (x - MARGINS.left)) / span, 0, HORIZON);
}

function drawGraph(view) {
  const plan = cycles[view.index].plan;
  const top = plan?.graphTop ?? 100;
  const { pen, at } = openChart("st-graph", "s-t graph of the plan that is driven [m]", [0, HORIZON], [0, top]);
  if (!plan) return;
  if (plan.graph) drawBlocks(pen, at, plan);
  else drawText(pen, "This planner gives no blocks", at(0.2, 0.9 * top), colourOf("muted"), { align: "left" });
  const curve = plan.distance.map((distance, k) => at(k * episode.slice, distance));
  drawShape(pen, curve, { stroke: colourOf(plan.status), width: 2 });
  if (view.future !== null) drawShape(pen, [at(view.future, 0), at(view.future, top)], { stroke: colourOf("text") });
}

/** What lies beyond the nearest hard block ahead is faint: GPIR looks at it only once a second. */
function drawBlocks(pen, at, plan) {
  const spans = pointsOf(plan.graph.span);
  const blocks = rowsOf(plan.graph).map((block, i) => ({ ...block, low: spans[i][0], high: spans[i][1] }));
  const walls = new Map();
  for (const { t, low, isHard } of blocks) {
    const isAhead = low >= plan.distance[Math.round(t / episode.slice)];
    if (isHard && isAhead) walls.set(t, Math.min(walls.get(t) ?? Infinity, low));
  }
  const half = episode.slice / 2;
  const labels = new Map();
  for (const { id, t, low, high, isHard } of blocks) {
    const [left, upper] = at(t - half, high);
    const [right, lower] = at(t + half, low);
    const isBlamed = plan.cause?.culprit === "car" && plan.cause.id === id;
    const isBeyond = low > walls.get(t) && !isBlamed;
    pen.fillStyle = colourOf(isBlamed ? "rejected" : id < 0 ? "obstacle" : "truth");
    pen.globalAlpha = isBeyond ? 0.12 : isHard && id >= 0 ? 0.65 : 0.3;
    pen.fillRect(Math.round(left), upper, Math.round(right) - Math.round(left), Math.max(lower - upper, 1));
    if (!isBeyond && !labels.has(id)) labels.set(id, at(t, clamp(low, 0, 0.8 * plan.graphTop)));
  }
  pen.globalAlpha = 1;
  for (const [car, [x, y]] of labels) {
    const name = car < 0 ? "must stop" : `car ${car}`;
    drawText(pen, name, [x + 3, y - 16], colourOf("text"), { align: "left", halo: true });
  }
}

function plannedValues(plan, name) {
  if (name !== "jerk") return plan[name];
  return plan.acceleration.slice(1).map((after, k) => (after - plan.acceleration[k]) / episode.slice);
}

/** One range for the whole episode, so that a chart holds still while it plays. */
function rangeOf(name) {
  const limits = name === "speed" ? [0, ...cycles.map((cycle) => cycle.speedLimit)] : episode.bounds[name];
  const values = [...episode.ride[name], ...limits].filter((value) => value !== null);
  const low = values.reduce((least, value) => Math.min(least, value));
  const high = values.reduce((most, value) => Math.max(most, value), low + 1);
  if (name === "speed") return [low, 1.12 * high];
  const [least, most] = limits;
  return [clamp(1.1 * low, FURTHEST * least, 1.25 * least), clamp(1.1 * high, 1.25 * most, FURTHEST * most)];
}

const rideRanges = Object.fromEntries(Object.keys(RIDE_TITLES).map((name) => [name, rangeOf(name)]));

function drawRide(name, view) {
  const cycle = cycles[view.index];
  const ride = episode.ride;
  const [low, high] = rideRanges[name];
  const [first, last] = [view.time - 0.75 * HORIZON, view.time + 0.75 * HORIZON];
  const [title, unit] = RIDE_TITLES[name];
  const present = ride[name][ride.t.findLastIndex((time) => time <= view.time + 1e-3)];
  const heading = `${title}: ${present?.toFixed(1) ?? "–"} ${unit}`;
  const { pen, at } = openChart(name, heading, [first, last], [low, high]);

  const dashed = { stroke: colourOf("bound"), dash: [4, 3] };
  if (name === "speed") {
    const near = cycles.filter((one) => first - 1 < one.t && one.t < last + 1);
    drawShape(pen, near.map((one) => (one.speedLimit === null ? null : at(one.t, one.speedLimit))), dashed);
  }
  for (const bound of episode.bounds[name] ?? []) drawShape(pen, [at(first, bound), at(last, bound)], dashed);
  drawShape(pen, [at(view.time, low), at(view.time, high)], { stroke: colourOf("muted") });
  const driven = ride.t.flatMap((time, i) => {
    if (time < first - 1 || time > last + 1) return [];
    return [ride[name][i] === null ? null : at(time, ride[name][i])];
  });
  drawShape(pen, driven, { stroke: colourOf("text"), width: 1.4 });
  if (cycle.plan) {
    const planned = plannedValues(cycle.plan, name).map((value, k) => at(cycle.t + k * episode.slice, value));
    drawShape(pen, planned, { stroke: colourOf(cycle.plan.status), width: 1.6 });
  }
}

function drawCharts(view) {
  drawGraph(view);
  for (const name of Object.keys(RIDE_TITLES)) drawRide(name, view);
}
