"""Groundwater: the aquifer under connected cells, its water and salt, and the hazard that it brings.

`inputs` reads its properties, `grid` lays out its squares, and `aquifer` builds it with its boundaries. `flow`,
`unsaturated_zone`, `salt` and `stream_leakage` hold the equations, and `model` steps them under the soil columns.
`budget`, `hazard` and `maps` turn that into results.
"""
