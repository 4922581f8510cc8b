# highway-env's intersection: turn left from the minor road, across traffic that has priority.
task:
  id: intersection-v0
timing:
  duration: 60
actions:
  target_speeds: [0, 4.5, 9]
planner:  # town driving: with the highway's margins and pace, few gaps in this traffic would be long enough
  limits: {max_acceleration: 2.35}
  speed: {time_headway: 0.6, standstill_gap: 3}
  safety: {crossing_margin: 0}
  uncertainty: {risk: 0.15}
rendering: {width: 640, height: 480, scale: 5.5, follow_road: false}
