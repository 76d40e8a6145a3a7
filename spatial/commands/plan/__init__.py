"""`saltbush plan`: finds where a budget does most good, and confirms that by a full run.

`problem` reads what is asked, and `candidates` forecasts each option in each place. `choice` picks among those,
`places` draws what it picked, and `search` runs it and refines it. `ranges` repeats that with other plausible inputs.
`recommendation`, `paper` and `results` give the plan to the user.
"""
