"""`saltbush compare`: runs a project's scenarios, and sets them beside its baseline.

`scenarios` turns each into a study, `runs` solves what changed, `comparison` works out the differences and priorities,
and `report` and `results` give them to the user.
"""
