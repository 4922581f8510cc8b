# A CommonRoad recording, named by recording.file. Its cars do not react, so the ego must not fall
# far behind the driver whose place it has. The gaps are those of close followers on US-101.
traffic:
  engine: recorded
road:
  speed_limit: 29  # 65 mph, where the file gives no limit
planner:
  speed:
    time_headway: 0.6
    standstill_gap: 2
  safety:
    lateral_margin: 0.3  # real lanes are 3.4 m wide, not 4
timing:
  duration: 120  # a cap: the recording or its map usually ends first
