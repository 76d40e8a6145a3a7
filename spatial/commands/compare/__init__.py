"""`saltbush compare`: runs a project's scenarios, and sets them beside its baseline.

`scenarios` turns each into a study, `runs` solves what changed, `comparison` works out the differences and priorities,
`places` those of each paddock and zone, and `ranges` how sure they are. `report` and `results` give them to the user.
"""
