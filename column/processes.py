"""Every process, and the records, stores and maps that are composed from theirs."""

from saltbush.column.basis.compiling import numbered
from saltbush.column.basis.process import joined
from saltbush.column.canopy.process import PROCESS as CANOPY
from saltbush.column.crops.process import PROCESS as CROPS
from saltbush.column.flow.process import PROCESS as FLOW
from saltbush.column.heat.process import PROCESS as HEAT
from saltbush.column.irrigation.process import PROCESS as IRRIGATION
from saltbush.column.macropores.process import PROCESS as MACROPORES
from saltbush.column.neighbours.process import PROCESS as NEIGHBOURS
from saltbush.column.plants.process import PROCESS as PLANTS
from saltbush.column.roots.process import PROCESS as ROOTS
from saltbush.column.salt.process import PROCESS as SALT
from saltbush.column.snow.process import PROCESS as SNOW
from saltbush.column.soil.process import PROCESS as SOIL
from saltbush.column.water.process import PROCESS as WATER
from saltbush.column.weather.process import PROCESS as WEATHER

# They describe a site in this order, so each may use what earlier ones have set.
PROCESSES = (
    SOIL,
    WEATHER,
    CANOPY,
    CROPS,
    ROOTS,
    PLANTS,
    SNOW,
    HEAT,
    FLOW,
    MACROPORES,
    IRRIGATION,
    WATER,
    SALT,
    NEIGHBOURS,
)


def _every(kind: str) -> tuple[str, ...]:
    return tuple(name for process in PROCESSES for name in getattr(process, kind))


LAYER, COVER, SITE, STAND, NODE, MEMORY = (
    joined(getattr(process, kind) for process in PROCESSES)
    for kind in ("layer", "cover", "site", "stand", "node", "memory")
)
WATER_STORES, SALT_STORES = _every("water_stores"), _every("salt_stores")

SOIL_TERMS = len(_every("soil_terms"))
SUMMED_TERMS = SOIL_TERMS + len(_every("cell_terms"))
# Its last term is the store at the period's end.
LEDGER = numbered(*_every("soil_terms"), *_every("cell_terms"), *_every("peaks"), "salt_store")

OUTPUTS = {name: output for process in PROCESSES for name, output in process.outputs.items()}
REMARKS = {term: text for process in PROCESSES for term, text in process.remarks.items()}
