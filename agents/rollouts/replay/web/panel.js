// The words beside the map: what the planner did in this cycle, and why.

const MANEUVERS = {
  change_lane: (lane) => `Change to lane ${lane}`,
  keep_lane: (lane) => `Keep lane ${lane}`,
  wait: () => "Stop before the line, and wait",
  last_plan: () => "Go on with the last plan",
};

/** An element with children. Strings among them stay text. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function headline(cycle, index) {
  const plan = cycle.plan;
  if (!plan) return isCrash(cycle, index) ? ["Crash", "emergency_stop"] : ["End of the replay", "text"];
  if (plan.status === "emergency_stop") {
    const braking = -Math.min(...plan.acceleration);
    return [braking > 0 ? `Emergency stop at ${braking.toFixed(1)} m/s²` : "Emergency stop", plan.status];
  }
  if (plan.status === "last_plan") return ["Going on with the last plan", plan.status];
  if (plan.gap) return [`Waiting for a gap in lane ${plan.gap.lane}`, "other_lane"];
  if (isRefused(cycle)) return [`Refused: the plan leads to lane ${plan.lane}`, "other_lane"];
  return [plan.lane === cycle.lane ? `Keeping lane ${plan.lane}` : `Changing to lane ${plan.lane}`, "ok"];
}

function showGaps(cause) {
  byId("gaps").hidden = !cause || cause.gap === null || cause.needed === null;
  if (byId("gaps").hidden) return;
  const longest = Math.max(cause.gap, cause.needed, 1);
  for (const name of ["gap", "needed"]) {
    byId(`${name}-bar`).style.width = `${(100 * Math.max(cause[name], 0)) / longest}%`;
    byId(`${name}-value`).textContent = `${cause[name].toFixed(1)} m`;
  }
}

/** The decisive candidate's cause stands above the list, so it is not repeated in it. */
function candidateItem(candidate, index, view) {
  const name = MANEUVERS[candidate.maneuver]?.(candidate.lane) ?? words(candidate.maneuver);
  const isDecisive = index === cycles[view.index].plan.decisive;
  const why = isDecisive ? "For the cause above." : sentenceOf(candidate.cause);
  const button = element("button", element("b", `Rejected: ${name}. `), why);
  button.value = index;
  button.ariaPressed = index === view.picked;
  return element("li", button);
}

function factsOf(cycle, index) {
  const command = cycles.findLast((one, before) => before <= index && one.command)?.command ?? "none";
  const facts = {
    Command: command,
    Ego: `lane ${cycle.lane}, ${cycle.cars.speed[0].toFixed(1)} m/s, target ${cycle.targetSpeed?.toFixed(1)} m/s`,
  };
  const leader = cycle.leader;
  if (leader) facts.Ahead = `${leader.name}, ${leader.gap.toFixed(1)} m away at ${leader.speed.toFixed(1)} m/s`;
  const goal = cycle.goal;
  if (goal && goal.lane !== null) {
    facts.Goal = `lane ${goal.lane}${goal.distance === null ? "" : `, within ${goal.distance} m`}`;
  }
  const blamed = cycle.plan?.cause;
  if (blamed?.culprit === "car") {
    const seen = rowsOf(cycle.perceived).find((car) => car.id === blamed.id);
    facts[`Car ${blamed.id}`] = seen ? `perceived at ${seen.speed.toFixed(1)} m/s` : "not perceived in this cycle";
  }
  return Object.entries(facts).flatMap(([name, value]) => [element("dt", name), element("dd", value)]);
}

function fillPanel(view) {
  const cycle = cycles[view.index];
  const [text, colour] = headline(cycle, view.index);
  byId("status").textContent = text;
  byId("status").style.color = colourOf(colour);
  byId("cause").textContent = causeText(cycle);
  showGaps(cycle.plan?.cause);
  byId("rejected").replaceChildren(...(cycle.plan?.rejected ?? []).map((one, index) => candidateItem(one, index, view)));
  byId("facts").replaceChildren(...factsOf(cycle, view.index));
}
