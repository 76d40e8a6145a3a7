"""An ensemble over the error of soil regressions and plant parameters, and its maps."""
