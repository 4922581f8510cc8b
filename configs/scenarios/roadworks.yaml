# Cones close two lanes in turn. More cones, and debris, reach in from the edges of the rest.
extends: dense-v1
road:
  lanes: 4
  speed_limit: 25
  lane_ends:
    - {side: either, s: [220, 320], cones: true}
    - {side: either, s: [470, 600], cones: true}
  works: {start: [70, 110], end: 1300}
traffic:
  vehicles: 44
  density: [16, 24]
  incidents: 0
timing:
  duration: 50
