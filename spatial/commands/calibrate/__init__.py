"""`saltbush calibrate`: fits a few settings to measurements, on a sample of the columns.

`parameters` has what can be fitted, `trials` runs the model, `observations` has what it is fitted to, `search` finds
the best values, and `results` gives them to the user.
"""
