# What `gpir falsify` searches by default: a short drive on an empty road, on which it places a few cars.
road:
  speed_limit: 36
traffic:
  vehicles: 0
timing:
  duration: 16
falsify:
  lanes: [2, 3]
  lane_widths: [3.25, 3.5, 4.0]
