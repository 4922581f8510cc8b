# A winding road. At 2.5 m/s² sideways its bends allow 13 to 23 m/s, against a limit of 30.
road:
  lanes: 3
  repeat: true
  transition: 30
  segments:
    - {length: 120}
    - {radius: 140, angle: 45}
    - {length: 80}
    - {radius: 80, angle: -90}
    - {length: 150}
    - {radius: 200, angle: 35}
    - {length: 60}
    - {radius: 70, angle: 60}
    - {radius: 120, angle: -50}
    - {length: 150}
traffic:
  vehicles: 50
  density: 8
