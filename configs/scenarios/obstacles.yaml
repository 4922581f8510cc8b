# Stopped cars, and debris that blocks part of a lane, keep appearing ahead in moving traffic.
road:
  lanes: 4
traffic:
  vehicles: 50
  density: 8
obstacles:
  per_km: 6
  debris_share: 0.5
