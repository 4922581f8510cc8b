# highway-env's highway-v0 with its own spawning and drivers, stepped by the compiled engine.
task:
  id: highway-v0
