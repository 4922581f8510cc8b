"""`gpir falsify`: a search for small scenes in which a planner fails.

`scenes` turns numbers into a scenario, `simulator` drives it, `judge` grades the drive, and `search` proposes the
next numbers, starting from the critical `situations`. What fails goes through `shrink` and `blame` into the
`report`. `run` joins these.
"""
