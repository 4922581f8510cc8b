version: 1
packages:
  python: 3.11.7
  gpir-env: 0.1.0
  gymnasium: 1.4.0
  highway-env: 1.12.2
  gtsam: 4.3.0
  osqp: 1.1.3
  numba: 0.68.1
  numpy: 2.4.6
  scipy: 1.17.1
  stable-baselines3: 2.9.2
  sb3-contrib: 2.9.2
  torch: 2.13.0+cpu
