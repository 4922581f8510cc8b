# The ego enters a narrow lane in a bend, where the corners of a truck in the lane beyond reach over the line.
extends: dense-v1
road:
  lanes: 3
  lane_width: 2.75
  speed_limit: 7
  segments: [{length: 30}, {radius: 40, angle: -45}, {length: 10}, {radius: 40, angle: 45}]
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, s: 18, speed: 7.6}
  cars: [{lane: 2, s: 2, speed: 8.5, length: 12.8, width: 2.5, reacts: false}]
timing: {duration: 12}
script:
  commands: [right]
