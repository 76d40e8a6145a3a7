"""Pedotransfer functions, which give hydraulic curves from texture. Each has a file, and `estimates` chooses one.

Wosten's residual water is 0.01, and its alpha is at least 0.001/cm. Saxton and Rawls give Ks, and water at saturation,
33 kPa and 1,500 kPa. Our curve passes through those three with no residual water. Where that needs an alpha above
0.1/cm, as in sands, alpha stays there and residual water rises.
"""
