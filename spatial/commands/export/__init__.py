"""`saltbush export`: writes recharge as input for MODFLOW 6.

`modflow_model` reads the simulation, `regridding` moves recharge onto its cells and stress periods with the areas from
`overlaps`, and `rch_package` writes the file.
"""
