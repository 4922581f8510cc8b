// The state of the view, and the keys and the mouse that change it.

const ZOOM_STEP = 1.3;
const WHEEL_ZOOM = 0.0015; // for each pixel that the wheel scrolls

const view = {
  time: startTime,
  index: -1, // of the cycle
  share: 0, // of the cycle that has run, while it plays
  picked: null, // the rejected candidate that the map explains
  future: null, // the time of the plan that the pointer is on, in the s-t graph
  playing: null, // the request for the next animation frame
};

function draw() {
  byId("clock").textContent = `${view.time.toFixed(1)} s, cycle ${view.index}`;
  drawMap(view);
  drawCharts(view);
  drawTimeline(view);
}

function showTime(time) {
  const index = cycleAt(time);
  const { t, plan } = cycles[index];
  view.time = time;
  view.share = index + 1 < cycles.length ? (time - t) / (cycles[index + 1].t - t) : 0;
  if (index !== view.index) {
    view.index = index;
    view.picked = plan?.decisive ?? (plan?.cause ? null : 0);
    fillPanel(view);
  }
  draw();
}

/** Pause at the start of a cycle. */
function goTo(index) {
  cancelAnimationFrame(view.playing);
  view.playing = null;
  byId("play").textContent = "Play";
  showTime(cycles[clamp(index, 0, cycles.length - 1)].t);
}

function playOrPause() {
  if (view.playing !== null) return goTo(view.index);
  if (view.time >= endTime) showTime(startTime);
  byId("play").textContent = "Pause";
  let before = null;
  const advance = (now) => {
    const time = view.time + (Number(byId("rate").value) * (now - (before ?? now))) / 1000;
    before = now;
    if (time >= endTime) return goTo(cycles.length - 1);
    view.playing = requestAnimationFrame(advance);
    showTime(time);
  };
  view.playing = requestAnimationFrame(advance);
}

/** Go to the next of some marks. After the last comes the first. */
function goToNext(list) {
  const mark = list.find((one) => one.first > view.index) ?? list[0];
  if (mark) goTo(mark.first);
}

function goToPrevious(list) {
  const mark = list.findLast((one) => one.first < view.index) ?? list.at(-1);
  if (mark) goTo(mark.first);
}

function step(direction, bySecond) {
  goTo(bySecond ? cycleAt(cycles[view.index].t + direction) : view.index + direction);
}

function zoom(factor, centre) {
  zoomBy(factor, centre);
  draw();
}

function resetView() {
  Object.assign(camera, { zoom: 1, panX: 0, panY: 0 });
  draw();
}

const KEYS = {
  " ": playOrPause,
  arrowleft: (event) => step(-1, event.shiftKey),
  arrowright: (event) => step(1, event.shiftKey),
  home: () => goTo(0),
  end: () => goTo(cycles.length - 1),
  n: () => goToNext(events),
  p: () => goToPrevious(events),
  e: () => goToNext(marks.stops),
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: resetView,
  "?": () => byId("keys").togglePopover(),
};
const BUTTONS = {
  "previous-event": KEYS.p,
  back: () => step(-1),
  play: playOrPause,
  forward: () => step(1),
  "next-event": KEYS.n,
  "zoom-in": KEYS["+"],
  "zoom-out": KEYS["-"],
  "zoom-reset": resetView,
};

function listenToKeysAndButtons() {
  addEventListener("keydown", (event) => {
    const action = KEYS[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (event.key === " ") document.activeElement.blur(); // or the key would press that control too
    action(event);
  });
  for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = action;
  for (const row of timelineRows) {
    const button = element("button", element("span", row.name), element("output", row.count));
    button.onclick = () => goToNext(row.marks);
    byId("kinds").append(button);
  }
  byId("layers").onchange = draw;
  byId("rejected").onclick = (event) => {
    const button = event.target.closest("button");
    if (!button) return;
    view.picked = Number(button.value);
    fillPanel(view);
    draw();
  };
}

/** Call `drag` while the pointer is pressed, and else show the text that `describe` gives for its place. */
function listenToPointer(canvas, drag, describe) {
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    showTip(event, "");
    drag(event);
  };
  canvas.onpointermove = (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) drag(event);
    else showTip(event, describe(event.offsetX, event.offsetY));
  };
  canvas.onpointerleave = (event) => showTip(event, "");
}

function pan(event) {
  camera.panX += event.movementX;
  camera.panY += event.movementY;
  draw();
}

/** A mark may be a few pixels wide, so a click beside it counts as one on it. */
function scrub(event) {
  const index = cycleAt(timelineTimeAt(event.offsetX));
  const mark = event.type === "pointerdown" && markAt(event.offsetX, event.offsetY);
  goTo(mark ? clamp(index, mark.first, mark.last) : index);
}

function listenToMouse() {
  listenToPointer(byId("map"), pan, (x, y) => describeBodyAt(cycles[view.index], x, y));
  listenToPointer(byId("timeline"), scrub, (x, y) => markAt(x, y)?.text);
  byId("map").ondblclick = resetView;
  byId("map").onwheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-WHEEL_ZOOM * event.deltaY), [event.offsetX, event.offsetY]);
  };
  byId("timeline").onwheel = (event) => {
    event.preventDefault();
    step(Math.sign(event.deltaY || event.deltaX));
  };
  byId("st-graph").onpointermove = byId("st-graph").onpointerleave = (event) => {
    view.future = event.type === "pointermove" ? graphTimeAt(event.offsetX) : null;
    draw();
  };
}

function goToAddress() {
  goTo(cycleAt(Number(new URLSearchParams(location.hash.slice(1)).get("t")) || 0));
}

byId("outcome").textContent = episode.outcome;
byId("outcome").classList.toggle("success", episode.outcome === "success");
listenToKeysAndButtons();
listenToMouse();
addEventListener("hashchange", goToAddress);
addEventListener("resize", draw);
goToAddress();
