// What the map, the charts and the time line share.

const FONT = "11px system-ui, sans-serif";
const theme = getComputedStyle(document.documentElement);
const byId = (id) => document.getElementById(id);
const colourOf = (name) => theme.getPropertyValue(`--${name}`).trim();
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const lerp = (from, to, share) => from + (to - from) * share;

/** A cleared canvas whose unit is a CSS pixel, with its size. */
function freshCanvas(id) {
  const canvas = byId(id);
  const width = canvas.clientWidth;
  const height = canvas.clientHeight;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/** Draw a line, or with `closed` a polygon, through points in pixels. A null point breaks the line. */
function drawShape(pen, points, { stroke, fill, width = 1, dash = [], alpha = 1, closed = false }) {
  pen.beginPath();
  points.forEach((point, index) => {
    if (point) pen[points[index - 1] ? "lineTo" : "moveTo"](...point);
  });
  if (closed) pen.closePath();
  pen.globalAlpha = alpha;
  if (fill) {
    pen.fillStyle = fill;
    pen.fill();
  }
  if (stroke) {
    pen.strokeStyle = stroke;
    pen.lineWidth = width;
    pen.setLineDash(dash);
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function drawDot(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

/** With `halo`, it can be read on any ground. */
function drawText(pen, text, [x, y], colour, { align = "center", halo = false } = {}) {
  pen.textAlign = align;
  if (halo) {
    pen.setLineDash([]);
    pen.lineWidth = 3.5;
    pen.strokeStyle = colourOf("page");
    pen.strokeText(text, x, y);
  }
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

/** Round values between two ends, about `count` of them at most. */
function ticksBetween(low, high, count) {
  const least = Math.max(high - low, 1e-9) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high + 1e-9; n++) ticks.push(Number((n * step).toFixed(6)));
  return ticks;
}

/** Show a text beside the pointer, or hide it if there is none. */
function showTip(event, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = tip.style.top = "0"; // so that its size is not that of a box squeezed against the edge
  const { offsetWidth, offsetHeight } = tip;
  tip.style.left = `${clamp(event.clientX + 12, 0, innerWidth - offsetWidth - 8)}px`;
  tip.style.top = `${Math.max(event.clientY - offsetHeight - 10, 0)}px`;
}
