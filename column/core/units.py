"""The units of the records' fields. Each is a float to the compiler and to mypy.

Lengths and heads are in mm, times in days, and salt in g/m2, so 1 mm of water at 1 g/L holds 1 g/m2.
"""

from typing import Annotated

fraction = Annotated[float, "1, from 0 to 1"]
number = Annotated[float, "1"]
percent = Annotated[float, "%"]
radians = Annotated[float, "rad"]
working = Annotated[float, "that of the solver which is using it"]

mm = Annotated[float, "mm"]
m = Annotated[float, "m"]
per_mm = Annotated[float, "1/mm"]
per_mm2 = Annotated[float, "1/mm2"]
m_per_m2 = Annotated[float, "m/m2"]

days = Annotated[float, "d"]
seconds = Annotated[float, "s"]
per_day = Annotated[float, "1/d"]
days_per_mm = Annotated[float, "d/mm"]
mm_per_day = Annotated[float, "mm/d"]
mm2_per_day = Annotated[float, "mm2/d"]
mm_per_root_day = Annotated[float, "mm/d^0.5"]
m_per_s = Annotated[float, "m/s"]
s_per_m = Annotated[float, "s/m"]

g_per_m2 = Annotated[float, "g/m2"]
g_per_m2_day = Annotated[float, "g/m2/d"]
g_per_litre = Annotated[float, "g/L"]
ds_per_m = Annotated[float, "dS/m"]
m_per_ds = Annotated[float, "m/dS"]

kg_per_m2 = Annotated[float, "kg/m2"]
kg_per_m2_day = Annotated[float, "kg/m2/d"]
kg_per_m3 = Annotated[float, "kg/m3"]
m2_per_kg = Annotated[float, "m2/kg"]
per_ha = Annotated[float, "1/ha"]

celsius = Annotated[float, "degC"]
degree_days = Annotated[float, "degC d"]
degree_hours = Annotated[float, "degC h"]
mm_per_degree_day = Annotated[float, "mm/degC/d"]
hpa = Annotated[float, "hPa"]
hpa_per_k = Annotated[float, "hPa/K"]
umol_per_m2_s = Annotated[float, "umol/m2/s"]
w_per_m2 = Annotated[float, "W/m2"]
w_per_m2_k = Annotated[float, "W/m2/K"]
j_per_m2 = Annotated[float, "J/m2"]
j_per_m2_k = Annotated[float, "J/m2/K"]
j_per_m3_k = Annotated[float, "J/m3/K"]
mm_per_w_per_m2 = Annotated[float, "mm m2/W"]
