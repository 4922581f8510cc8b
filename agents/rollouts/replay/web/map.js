// The road from above. The view follows the ego.

const FORECAST_SHOWN = 3; // any longer, and the lines of dense traffic run together [s]
const LABEL_SCALE = 3.5; // cars get their ids from this zoom on [px/m]

const camera = { zoom: 1, panX: 0, panY: 0, anchor: [0, 0], scale: 1, toPixels: null };
const ground = episode.map.map((shape) => ({ ...shape, points: pointsOf(shape.points) }));
const topSpeed = episode.ride.speed.reduce((top, speed) => Math.max(top, speed), 0);

function zoomBy(factor, [x, y] = [camera.anchor[0] + camera.panX, camera.anchor[1] + camera.panY]) {
  const zoom = clamp(camera.zoom * factor, 0.1, 30);
  camera.panX = lerp(x - camera.anchor[0], camera.panX, zoom / camera.zoom);
  camera.panY = lerp(y - camera.anchor[1], camera.panY, zoom / camera.zoom);
  camera.zoom = zoom;
}

function aimCamera(ego, heading, width, height) {
  const follows = episode.followsRoad;
  camera.anchor = [(follows ? 0.3 : 0.5) * width, 0.47 * height];
  camera.scale = camera.zoom * (follows ? width / clamp(6 * topSpeed, 70, 170) : Math.min(width, height) / 85);
  const cos = camera.scale * Math.cos(follows ? heading : 0);
  const sin = camera.scale * Math.sin(follows ? heading : 0);
  camera.toPixels = ([x, y]) => [
    camera.anchor[0] + camera.panX + (x - ego.x) * cos + (y - ego.y) * sin,
    camera.anchor[1] + camera.panY + (x - ego.x) * sin - (y - ego.y) * cos,
  ];
}

function turnTowards(from, to, share) {
  return from + share * Math.atan2(Math.sin(to - from), Math.cos(to - from));
}

/** The true cars a share of the way from one cycle to the next. The ego is the first. */
function carsBetween(cycle, next, share) {
  const later = new Map(rowsOf(next.cars).map((car) => [car.id, car]));
  return rowsOf(cycle.cars).map((car) => {
    const to = later.get(car.id) ?? car;
    const heading = turnTowards(car.heading, to.heading, share);
    return { ...car, x: lerp(car.x, to.x, share), y: lerp(car.y, to.y, share), heading };
  });
}

/** The place on a body that is so many half lengths ahead, and half widths to the left, of its centre. */
function placeOn(body, along, across) {
  const forward = (along * body.length) / 2;
  const left = (across * body.width) / 2;
  const cos = Math.cos(body.heading);
  const sin = Math.sin(body.heading);
  return [body.x + forward * cos - left * sin, body.y + forward * sin + left * cos];
}

function drawLine(pen, points, style) {
  drawShape(pen, points.map(camera.toPixels), style);
}

function drawBody(pen, body, style) {
  const corners = [[1, 1], [-1, 1], [-1, -1], [1, -1]].map((corner) => placeOn(body, ...corner));
  drawLine(pen, corners, { ...style, closed: true });
}

function drawCar(pen, car, colour, indicator) {
  const nose = 1 - Math.min(1 / car.length, 0.3);
  const outline = [[1, 0.55], [nose, 1], [-1, 1], [-1, -1], [nose, -1], [1, -0.55]];
  drawLine(pen, outline.map((corner) => placeOn(car, ...corner)), { fill: colour, closed: true });
  for (const end of indicator ? [1, -1] : []) {
    drawDot(pen, camera.toPixels(placeOn(car, end, -indicator)), Math.max(0.35 * camera.scale, 2), colourOf("gap"));
  }
}

function drawGround(pen, shapes) {
  for (const { points, fill, stroke, width } of shapes) {
    drawLine(pen, points, { fill, stroke, closed: !width, width: Math.max((width ?? 0) * camera.scale, 0.7) });
  }
}

/** Where a line whose points are `period` apart is at a time, and which way it runs there. */
function poseAlong(points, period, time, heading) {
  const index = clamp(Math.floor(time / period), 0, points.length - 2);
  const [[x, y], [nextX, nextY]] = points.slice(index, index + 2);
  const share = time / period - index;
  const moves = Math.hypot(nextX - x, nextY - y) > 0.2;
  return {
    x: lerp(x, nextX, share),
    y: lerp(y, nextY, share),
    heading: moves ? Math.atan2(nextY - y, nextX - x) : heading,
  };
}

function drawTrajectory(pen, steps, colour, style) {
  const points = pointsOf(steps);
  drawLine(pen, points, { stroke: colour, ...style });
  const perSecond = Math.round(1 / episode.slice);
  for (let i = perSecond; i < points.length; i += perSecond) drawDot(pen, camera.toPixels(points[i]), 2.5, colour);
}

function drawForecast(pen, forecast, blamedTrack) {
  rowsOf(forecast).forEach((track, index) => {
    const isBlamed = index === blamedTrack;
    const points = pointsOf(track.line).slice(0, isBlamed ? undefined : 1 + FORECAST_SHOWN / forecast.period);
    const dash = track.probability < 0.9 ? [5, 3] : [];
    const alpha = isBlamed ? 1 : 0.25 + 0.35 * track.probability;
    drawLine(pen, points, { stroke: colourOf("forecast"), width: isBlamed ? 2 : 1.3, dash, alpha });
  });
}

/** The ego and the forecast cars, as outlines, at a time of the plan. */
function drawFuture(pen, plan, ego, time) {
  for (const track of plan.forecast ? rowsOf(plan.forecast) : []) {
    const pose = poseAlong(pointsOf(track.line), plan.forecast.period, time, track.heading);
    const alpha = 0.3 + 0.7 * track.probability;
    drawBody(pen, { ...track, ...pose }, { stroke: colourOf("forecast"), width: 1.5, alpha });
  }
  const pose = poseAlong(pointsOf(plan.line), episode.slice, time, ego.heading);
  drawBody(pen, { ...ego, ...pose }, { stroke: colourOf(plan.status), width: 2 });
}

/** They move along with the ego while a cycle plays. */
function drawLaneLabels(pen, cycle, ego) {
  for (const [lane, [x, y]] of Object.entries(cycle.laneLabels)) {
    const place = [x + ego.x - cycle.cars.x[0], y + ego.y - cycle.cars.y[0]];
    drawText(pen, episode.followsRoad ? `lane ${lane}` : lane, camera.toPixels(place), colourOf("muted"));
  }
}

function drawGoal(pen, goal) {
  const points = pointsOf(goal.line);
  drawLine(pen, points, { stroke: colourOf("goal"), width: 1.6 * camera.scale, alpha: 0.22 });
  if (goal.endsInView) {
    drawDot(pen, camera.toPixels(points.at(-1)), 5, colourOf("goal"));
    drawLabel(pen, "goal", points.at(-1), "goal");
  }
}

/** A text below a place and clear of the road, with a line to that place. */
function drawLabel(pen, text, place, colour) {
  const [x, y] = camera.toPixels(place);
  const { clientWidth, clientHeight } = pen.canvas;
  if (x < 0 || x > clientWidth || y < 0 || y > clientHeight) return;
  const half = pen.measureText(text).width / 2 + 4;
  const at = [clamp(x, half, clientWidth - half), Math.min(y + 20 + 12 * camera.scale, clientHeight - 38)];
  drawShape(pen, [[x, y], [at[0], at[1] - 8]], { stroke: colourOf(colour), alpha: 0.7 });
  drawText(pen, text, at, colourOf(colour), { halo: true });
}

/** Ring what a cause names. Show it and the ego where they would be when the candidate fails. */
function drawCause(pen, cause, candidate, plan, bodies) {
  const colour = colourOf("rejected");
  const ego = bodies.cars[0];
  const suspects = { car: bodies.cars.slice(1), obstacle: bodies.obstacles }[cause.culprit] ?? [];
  const culprit = suspects.find((body) => body.id === cause.id);
  if (culprit) {
    const margin = 7 / camera.scale;
    const ring = { ...culprit, length: culprit.length + margin, width: culprit.width + margin };
    drawBody(pen, ring, { stroke: colour, width: 2 });
  }
  if (!candidate) return;
  const poseOf = ([x, y, heading]) => ({ x, y, heading });
  const then = { ...ego, ...poseOf(candidate.ego) };
  const other = cause.pose ? { ...rowsOf(plan.forecast)[cause.track], ...poseOf(cause.pose) } : culprit;
  const ghost = { stroke: colour, width: 1.3, dash: [3, 2] };
  drawBody(pen, then, ghost);
  if (cause.pose) drawBody(pen, other, ghost);
  if (!other || cause.gap === null) return;
  const side = Math.sign((other.x - then.x) * Math.cos(then.heading) + (other.y - then.y) * Math.sin(then.heading));
  const ends = [placeOn(then, side, 0), placeOn(other, -side, 0)];
  drawLine(pen, ends, { stroke: colourOf("text"), width: 1.3 });
  const when = cause.time > 0 ? `in ${cause.time.toFixed(1)} s: ` : "";
  const middle = ends[0].map((value, axis) => lerp(value, ends[1][axis], 0.5));
  const text = `${when}${cause.gap.toFixed(1)} m, needs ${cause.needed?.toFixed(1)} m`;
  drawLabel(pen, text, middle, "rejected");
}

/** `view` is the player's state: the cycle, the share of it that has run, and what is picked or pointed at. */
function drawMap(view) {
  const { pen, width, height } = freshCanvas("map");
  const cycle = cycles[view.index];
  const next = cycles[view.index + 1] ?? cycle;
  const plan = cycle.plan;
  const shows = (layer) => byId("layers").elements[layer].checked;
  const cars = carsBetween(cycle, next, view.share);
  const obstacles = rowsOf(cycle.obstacles);
  const [ego, ...others] = cars;
  const candidate = plan?.rejected[view.picked];
  const cause = candidate?.cause ?? plan?.cause;

  aimCamera(ego, turnTowards(cycle.roadHeading, next.roadHeading, view.share), width, height);
  pen.fillStyle = colourOf("ground");
  pen.fillRect(0, 0, width, height);
  drawGround(pen, ground);
  drawGround(pen, cycle.lights.map((shape) => ({ ...shape, points: pointsOf(shape.points) })));
  if (camera.scale > LABEL_SCALE) drawLaneLabels(pen, cycle, ego);
  if (cycle.goal && shows("goal")) drawGoal(pen, cycle.goal);
  if (plan?.gap && shows("gap")) {
    const style = { stroke: colourOf("gap"), width: 0.75 * plan.gap.width * camera.scale, alpha: 0.3 };
    drawLine(pen, pointsOf(plan.gap.line), style);
  }
  if (plan?.forecast && shows("forecast")) drawForecast(pen, plan.forecast, cause?.track);
  for (const one of plan && shows("rejected") ? plan.rejected : []) {
    const style = one === candidate ? { width: 2, dash: [7, 4] } : { width: 1, dash: [3, 4] };
    drawTrajectory(pen, one.line, colourOf("rejected"), style);
  }
  if (plan && shows("plan")) drawTrajectory(pen, plan.line, colourOf(plan.status), { width: 2 });

  for (const obstacle of obstacles) {
    const isPerceived = shows("perceived") && cycle.perceivedObstacles.includes(obstacle.id);
    drawBody(pen, obstacle, { fill: colourOf("obstacle"), stroke: colourOf(isPerceived ? "perceived" : "obstacle") });
  }
  for (const car of shows("truth") ? others : []) drawCar(pen, car, colourOf("truth"), cycle.indicators[car.id]);
  drawCar(pen, ego, colourOf(isCrash(cycle, view.index) ? "emergency_stop" : "ok"), cycle.indicators[ego.id]);
  for (const car of shows("perceived") ? rowsOf(cycle.perceived) : []) {
    const [x, y] = placeOn({ ...car, length: 2 * car.speed * view.share * (next.t - cycle.t) }, 1, 0);
    drawBody(pen, { ...car, x, y }, { stroke: colourOf("perceived"), alpha: 0.85 });
  }
  for (const body of camera.scale > LABEL_SCALE && shows("truth") ? others : []) {
    drawText(pen, body.id, camera.toPixels([body.x, body.y]), colourOf("page"));
  }
  if (cause && shows("rejected")) drawCause(pen, cause, candidate, plan, { cars, obstacles });
  if (plan && view.future !== null) drawFuture(pen, plan, ego, view.future);
  drawScale(pen);
}

function drawScale(pen) {
  const metres = ticksBetween(0, 200 / camera.scale, 4)[1];
  const right = 10 + metres * camera.scale;
  drawShape(pen, [[10, 10], [10, 16], [right, 16], [right, 10]], { stroke: colourOf("text") });
  drawText(pen, `${metres} m`, [right + 6, 14], colourOf("text"), { align: "left", halo: true });
}

/** The figures of the body under the pointer, or nothing. */
function describeBodyAt(cycle, x, y) {
  const isHit = (body) => {
    const [atX, atY] = camera.toPixels([body.x, body.y]);
    return Math.hypot(atX - x, atY - y) < Math.max(0.5 * body.length * camera.scale, 7);
  };
  const car = rowsOf(cycle.cars).find(isHit);
  if (!car) {
    const obstacle = rowsOf(cycle.obstacles).find(isHit);
    if (!obstacle) return "";
    const seen = cycle.perceivedObstacles.includes(obstacle.id) ? "Perceived" : "Not perceived in this cycle";
    return `Obstacle ${obstacle.id}: ${obstacle.length} × ${obstacle.width} m\n${seen}`;
  }
  const truth = `${car.speed.toFixed(1)} m/s, ${car.length} × ${car.width} m`;
  if (car.id === cycle.cars.id[0]) return `The ego: ${truth}`;
  const seen = rowsOf(cycle.perceived).find((other) => other.id === car.id);
  const tracks = cycle.plan?.forecast ? rowsOf(cycle.plan.forecast).filter((track) => track.id === car.id) : [];
  const lines = [`Car ${car.id}: ${truth}`];
  if (seen) {
    lines.push(`Perceived at ${seen.speed.toFixed(1)} m/s, ${Math.hypot(seen.x - car.x, seen.y - car.y).toFixed(1)} m off`);
  } else {
    lines.push("Not perceived in this cycle");
  }
  if (tracks.length > 1) lines.push(`Forecasts: ${tracks.map((one) => `${Math.round(100 * one.probability)}%`).join(", ")}`);
  return lines.join("\n");
}
