// The time line: a row of marks for each kind of event.

const ROW_HEIGHT = 18; // as in style.css [px]
const ROWS_TOP = 3; // [px]
const TIMELINE_PADDING = 14; // at each end [px]
const NEAR_MARK = 5; // the pointer takes a mark that is this near [px]
const COMMAND_LETTERS = { left: "L", right: "R", faster: "+", slower: "−" };

const inOrder = (...lists) => lists.flat().sort((one, other) => one.first - other.first);
const timelineRows = [
  { name: "Commands", marks: marks.commands, count: marks.commands.length },
  { name: "Refusals", marks: marks.refusals, count: marks.refusals.length },
  { name: "Emergency stops", marks: inOrder(marks.lastPlans, marks.stops), count: marks.stops.length },
  { name: "Near misses", marks: inOrder(marks.nearMisses, marks.crashes), count: marks.nearMisses.length },
];
const events = inOrder(...timelineRows.slice(1).map((row) => row.marks));

function timelineX(time) {
  const share = (time - startTime) / (endTime - startTime || 1);
  return lerp(TIMELINE_PADDING, byId("timeline").clientWidth - TIMELINE_PADDING, share);
}

function timelineTimeAt(x) {
  const share = (x - TIMELINE_PADDING) / (byId("timeline").clientWidth - 2 * TIMELINE_PADDING);
  return lerp(startTime, endTime, clamp(share, 0, 1));
}

/** The left and the right end of a mark [px]. */
function extentOf(mark) {
  const left = timelineX(cycles[mark.first].t);
  return [left, Math.max(timelineX((cycles[mark.last + 1] ?? cycles[mark.last]).t) - 1, left + 4)];
}

function markAt(x, y) {
  return timelineRows[Math.floor((y - ROWS_TOP) / ROW_HEIGHT)]?.marks.findLast((mark) => {
    const [left, right] = extentOf(mark);
    return left - NEAR_MARK < x && x < right + NEAR_MARK;
  });
}

function drawTimeline(view) {
  const { pen, width, height } = freshCanvas("timeline");
  const bottom = ROWS_TOP + ROW_HEIGHT * timelineRows.length;
  for (const time of ticksBetween(startTime, endTime, width / 70)) {
    drawShape(pen, [[timelineX(time), ROWS_TOP], [timelineX(time), bottom]], { stroke: colourOf("line") });
    drawText(pen, `${time} s`, [timelineX(time), bottom + 9], colourOf("muted"));
  }
  timelineRows.forEach((row, number) => {
    const top = ROWS_TOP + ROW_HEIGHT * number;
    for (const mark of row.marks) {
      const [left, right] = extentOf(mark);
      pen.fillStyle = colourOf(mark.colour);
      if (row.marks === marks.commands) {
        drawText(pen, COMMAND_LETTERS[cycles[mark.first].command], [left + 2, top + 10], colourOf("text"));
      } else {
        pen.fillRect(left, top + 3, right - left, ROW_HEIGHT - 6);
      }
    }
  });
  const x = timelineX(view.time);
  drawShape(pen, [[x, 0], [x, height]], { stroke: colourOf("text"), width: 1.5 });
}
