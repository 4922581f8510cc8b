# A right-angled turn of 15 m radius, with a box on its inside. On `keep` the ego brakes for it and goes wide.
road:
  lanes: 1
  lane_width: 7
  speed_limit: 12
  transition: 8
  segments:
    - {length: 50}
    - {radius: 15, angle: 90}
    - {length: 40}
traffic: {vehicles: 0}
timing: {duration: 14}
layout:
  ego: {speed: 12}
  obstacles:
    - {lane: 0, s: 62, offset: 1.5, length: 2.5, width: 2.5}
