"""The search in live traffic. It places no car, but gives orders to those that are there.

`episodes` draws whole episodes, `openings` finds their tightest moments, `branching` drives on from snapshots of
those with other orders and commands, and `lifting` turns a failure into a small placed scene.
"""
