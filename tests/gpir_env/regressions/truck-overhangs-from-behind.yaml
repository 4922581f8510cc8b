# A slow ego enters a narrow lane in a bend, and an overtaking truck's corner reaches over the line.
extends: dense-v1
road:
  lanes: 3
  lane_width: 2.75
  speed_limit: 7
  segments: [{length: 30}, {radius: 40, angle: -45}, {length: 10}, {radius: 40, angle: 45}]
traffic: {vehicles: 0}
layout:
  ego: {lane: 0, s: 17, speed: 4.2}
  cars: [{lane: 2, s: -5, speed: 8.5, length: 12.8, width: 2.5, reacts: false}]
timing: {duration: 12}
script:
  commands: [keep, keep, right]
