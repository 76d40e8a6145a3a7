"""From daily weather to the rain and demand that drive a column."""
