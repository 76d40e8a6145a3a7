"""Every process, and the stores and maps that are gathered from theirs."""

from saltbush.column.boundaries.settings import PROCESS as BOUNDARIES
from saltbush.column.canopy.settings import PROCESS as CANOPY
from saltbush.column.flow.settings import PROCESS as FLOW
from saltbush.column.irrigation.settings import PROCESS as IRRIGATION
from saltbush.column.macropores.settings import PROCESS as MACROPORES
from saltbush.column.plants.settings import PROCESS as PLANTS
from saltbush.column.roots.settings import PROCESS as ROOTS
from saltbush.column.salt.settings import PROCESS as SALT
from saltbush.column.snow import PROCESS as SNOW
from saltbush.column.soil.settings import PROCESS as SOIL
from saltbush.column.soil_heat import PROCESS as HEAT
from saltbush.column.weather.settings import PROCESS as WEATHER

# They describe a site in this order, so each may use what earlier ones have set.
PROCESSES = (SOIL, WEATHER, CANOPY, ROOTS, PLANTS, SNOW, HEAT, FLOW, MACROPORES, IRRIGATION, BOUNDARIES, SALT)

WATER_STORES = tuple(name for process in PROCESSES for name in process.water_stores)
SALT_STORES = tuple(name for process in PROCESSES for name in process.salt_stores)
OUTPUTS = {name: output for process in PROCESSES for name, output in process.outputs.items()}
REMARKS = {term: text for process in PROCESSES for term, text in process.remarks.items()}
