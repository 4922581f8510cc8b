# A narrow, winding street with parked cars at both kerbs, like the drive in the GPIR paper. The ego has it to
# itself, and must weave: the path's curvature, and not other traffic, decides how fast it can go.
road:
  lanes: 1
  lane_width: 6
  speed_limit: 11
  transition: 6
  segments:
    - {length: 60}
    - {radius: 18, angle: -70}
    - {length: 40}
    - {radius: 8, angle: 110}
    - {length: 50}
    - {radius: 8, angle: -90}
    - {length: 25}
    - {radius: 25, angle: 50}
    - {radius: 15, angle: -60}
    - {length: 45}
    - {radius: 8, angle: 90}
    - {length: 60}
    - {radius: 14, angle: -80}
traffic: {vehicles: 0}
planner:
  limits: {max_curvature: 0.13}  # a turning radius of 7.7 m, so the bends of 8 m leave little to spare
timing: {duration: 50}
layout:
  ego: {speed: 9}
  obstacle_spread: 3
  obstacles:
    - {lane: 0, s: 28, offset: 1.9, length: 4.5, width: 2}
    - {lane: 0, s: 39, offset: 1.9, length: 4.5, width: 2}
    - {lane: 0, s: 72, offset: -1.8, length: 6, width: 2.2}
    - {lane: 0, s: 106, offset: 1.9, length: 4.5, width: 2}
    - {lane: 0, s: 142, offset: 1.9, length: 4.5, width: 2}
    - {lane: 0, s: 168, offset: -1.9, length: 4.5, width: 2}
    - {lane: 0, s: 205, offset: -1.8, length: 6, width: 2.2}
    - {lane: 0, s: 234, offset: 1.9, length: 4.5, width: 2}
    - {lane: 0, s: 268, offset: -1.9, length: 4.5, width: 2}
    - {lane: 0, s: 279, offset: -1.9, length: 4.5, width: 2}
    - {lane: 0, s: 300, offset: 1.8, length: 6, width: 2.2}
    - {lane: 0, s: 345, offset: -1.9, length: 4.5, width: 2}
    - {lane: 0, s: 365, offset: 1.9, length: 4.5, width: 2}
    - {lane: 0, s: 392, offset: -1.9, length: 4.5, width: 2}
