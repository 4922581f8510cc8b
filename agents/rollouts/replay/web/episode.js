// The episode, unpacked. packing.py is the other side.

const PER_METRE = 50;

async function readEpisode() {
  const packed = atob(document.getElementById("episode").textContent);
  const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** The [x, y] points of a packed line. */
function pointsOf(steps) {
  const points = [];
  let x = 0;
  let y = 0;
  for (let i = 0; i < steps.length; i += 2) {
    x += steps[i];
    y += steps[i + 1];
    points.push([x / PER_METRE, y / PER_METRE]);
  }
  return points;
}

/** An object for each row of a table that is stored in columns. */
function rowsOf(columns) {
  const names = Object.keys(columns).filter((name) => Array.isArray(columns[name]));
  return columns.id.map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

const episode = await readEpisode();
const cycles = episode.cycles;
const startTime = cycles[0].t;
const endTime = cycles.at(-1).t;

/** The index of the cycle that is running at a time. */
function cycleAt(time) {
  return Math.max(cycles.findLastIndex((cycle) => cycle.t <= time + 1e-3), 0);
}

function words(name) {
  return name.replaceAll("_", " ");
}

/** A line does not break between a figure and its unit. */
function sentenceOf(cause) {
  return cause.text.replace(/(\d) (m|s)\b/g, "$1\u00a0$2");
}

function causeText(cycle) {
  const plan = cycle.plan;
  if (plan?.cause) return sentenceOf(plan.cause);
  if (plan && plan.status !== "ok") {
    return plan.reason === "none" ? "The planner gives no reason." : `The planner's reason: ${words(plan.reason)}.`;
  }
  return cycle.hasNoLane ? "There is no such lane here." : "";
}

/** Runs of cycles for which `holds` is true, each with its first and its last index. */
function runsOf(holds, breaks = () => false) {
  const runs = [];
  cycles.forEach((cycle, index) => {
    if (!holds(cycle, index)) return;
    if (runs.at(-1)?.last === index - 1 && !breaks(cycle)) runs.at(-1).last = index;
    else runs.push({ first: index, last: index });
  });
  return runs;
}

function marksOf(runs, colour, describe) {
  return runs.map((run) => ({ ...run, colour, text: describe(cycles[run.first]) }));
}

const hasStatus = (status) => (cycle) => cycle.plan?.status === status;
const isRefused = (cycle) => cycle.plan?.status === "other_lane" || cycle.hasNoLane;
const isNewRefusal = (cycle) => cycle.command && cycle.command !== "keep" && !cycle.plan.gap;
const isNearMiss = (cycle, index) => index > 0 && cycle.nearMisses > cycles[index - 1].nearMisses;
const isCrash = (_, index) => episode.crashed && index === cycles.length - 1;

const marks = {
  commands: marksOf(
    runsOf((cycle) => cycle.command && cycle.command !== "keep", () => true),
    "text",
    (cycle) => `Command: ${cycle.command}`,
  ),
  refusals: marksOf(runsOf(isRefused, isNewRefusal), "other_lane", (cycle) => `Refused. ${causeText(cycle)}`),
  lastPlans: marksOf(runsOf(hasStatus("last_plan")), "last_plan", (cycle) => `Last plan. ${causeText(cycle)}`),
  stops: marksOf(
    runsOf(hasStatus("emergency_stop")),
    "emergency_stop",
    (cycle) => `Emergency stop. ${causeText(cycle)}`,
  ),
  nearMisses: marksOf(runsOf(isNearMiss), "goal", () => "Near miss: the time to collision fell under 0.95 s"),
  crashes: marksOf(runsOf(isCrash), "emergency_stop", () => "Crash"),
};
