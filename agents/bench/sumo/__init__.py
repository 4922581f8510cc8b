"""The benchmarks `sumo`, `sumo-speed` and `sumo-roads`."""
