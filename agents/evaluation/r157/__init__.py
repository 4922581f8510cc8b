"""`gpir evaluate r157`: the cut-in, cut-out and braking tests of UN Regulation 157. It is no certification.

`grids` lists the cases, `references` drives them as the two reference drivers do, `scenarios` makes each a scenario
for the env, `cells` hands them to the evaluation, and `report` compares the outcomes.

The grids and the drivers' parameters are those of the European Commission's Joint Research Centre (JRC-FSM) and
of ASAM's OSC-ALKS-scenarios.
"""
