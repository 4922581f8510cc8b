# A CommonRoad recording, named by recording.file. Its cars do not react to the ego.
traffic:
  engine: recorded
road:
  speed_limit: 29  # 65 mph, where the file gives no limit
