# Two lanes close in turn on a winding road, with cones and debris to swerve round.
extends: dense-v1
road:
  lanes: 4
  speed_limit: 25
  segments:
    - {length: 120}
    - {radius: 300, angle: 25}
    - {length: 60}
    - {radius: 300, angle: -25}
  repeat: true
  lane_ends:
    - {side: either, s: [220, 320], cones: true}
    - {side: either, s: [470, 600], cones: true}
  works: {start: [70, 110], end: 1300}
traffic:
  vehicles: 44
  density: [16, 24]
  incidents: 0
