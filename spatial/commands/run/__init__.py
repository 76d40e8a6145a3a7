"""`saltbush run`: the `Results` that it returns, any ensemble, and the results folder."""
