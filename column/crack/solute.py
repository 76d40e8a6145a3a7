"""Salt in the macropores, and its diffusion through the shells of aggregates (Jarvis 1989, 33 and 34)."""

import math

import numpy as np

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import Site
from saltbush.column.core.records import Array
from saltbush.column.core.state import SHELLS, Node, Pore
from saltbush.column.crack.geometry import wall_area
from saltbush.column.salt.solution import SOLUBILITY

_SIDES = (1.0 - np.arange(SHELLS + 1) / SHELLS) ** (1 / 3)  # of nested cubes, as shares of the aggregate's
_MIDDLES = np.append(1.0, 0.5 * (_SIDES[1:] + _SIDES[:-1]))
# Each shell's outer area over its distance from the middle of the shell outside it, for a cube of side 1.
_FACES = 12.0 * _SIDES[:-1] ** 2 / -np.diff(_MIDDLES)
_TRACE = 1e-12  # mm of water that a dry pore is taken to hold


@kernel
def _contact(pore: Pore) -> float:
    """Return the share of a pore's walls that its water touches."""
    return min(1.0, pore.water / pore.void)


@kernel
def _eliminate_outward(site: Site, node: Node, pore: Pore, step: float, contact: float, sorbed: float) -> float:
    """Express each shell's concentration by that outside it, and return the mm that mix across the outer face."""
    water = node.storage * node.inverse_thickness / (1.0 - min(0.5, pore.crack_porosity))
    mixing = step * site.diffusion * site.impedance * water * pore.cracked / (pore.spacing * pore.spacing)
    salt = min(node.salt, SOLUBILITY * node.storage) / SHELLS
    kept, returned, face = 0.0, 0.0, 0.0
    for shell in range(SHELLS - 1, -1, -1):
        face = mixing * _FACES[shell] * (1.0 if shell else contact)
        entering = face + sorbed * (SHELLS - shell) / SHELLS
        inverse = 1.0 / (node.storage / SHELLS + face + kept)
        pore.shell_offset[shell] = (salt * (1.0 + pore.shells[shell]) + returned) * inverse
        pore.shell_gain[shell] = entering * inverse
        kept = entering - face * pore.shell_gain[shell]
        returned = face * pore.shell_offset[shell]
    return face


@kernel
def _substitute_inward(pore: Pore, concentration: float) -> None:
    """Find each shell's concentration from that in the pore."""
    total = 0.0
    for shell in range(SHELLS):
        pore.shells[shell] = concentration = pore.shell_offset[shell] + pore.shell_gain[shell] * concentration
        total += concentration
    scale = SHELLS / total if total > 1e-200 else 0.0
    for shell in range(SHELLS):
        pore.shells[shell] = pore.shells[shell] * scale - 1.0 if scale > 0.0 else 0.0


@kernel
def _is_exchanging(pore: Pore) -> bool:
    return pore.cracked > 0.0 and pore.water + pore.sorbed > 0.0


@kernel
def _uptake_line(site: Site, node: Node, pore: Pore, step: float) -> tuple[float, float]:
    """Return two numbers: the matrix gains the first times the concentration in the pore, less the second."""
    if not _is_exchanging(pore):
        pore.idle_time += step
        return pore.sorbed, 0.0
    if pore.idle_time > 0.0:
        _eliminate_outward(site, node, pore, pore.idle_time, 0.0, 0.0)
        _substitute_inward(pore, 0.0)
        pore.idle_time = 0.0
    face = _eliminate_outward(site, node, pore, step, _contact(pore), pore.sorbed)
    return pore.sorbed + face * (1.0 - pore.shell_gain[0]), face * pore.shell_offset[0]


@kernel
def _add_to_cycle(site: Site, node: Node, pore: Pore, concentration: float, step: float) -> None:
    """Add a step to the sums for the steady salt profile. Without matrix flow, only diffusion takes salt out."""
    rinsed = 0.0
    if site.cracks_only:
        reach = math.sqrt(pore.wet_time + step) - math.sqrt(pore.wet_time)
        reach *= 2.0 * math.sqrt(site.diffusion * site.impedance / math.pi)
        rinsed = _contact(pore) * wall_area(pore) * node.storage * node.inverse_thickness * reach
    node.cycle_lateral += rinsed
    node.cycle_salt_gain += (pore.sorbed + rinsed) * concentration


@kernel
def carry_salt(
    column: Column, pores: Array[Pore], entered: float, concentration: float, step: float, today: Ledger
) -> None:
    """Move salt by one implicit step on the flows just made, in which `entered` mm came in at `concentration`."""
    site, received, sent_up = column.site, entered * concentration, 0.0
    for index in range(len(pores)):
        node, pore = column.nodes[index], pores[index]
        pore.salt_uptake, pore.salt_return = _uptake_line(site, node, pore, step)
        down, up = max(0.0, pore.downward_flux), max(0.0, -pore.downward_flux)
        kept = pore.water + _TRACE + pore.drain_flux + pore.lateral_flux + pore.salt_uptake + sent_up
        inverse = 1.0 / (kept + down)
        pore.offset = (pore.salt + pore.salt_return + received) * inverse
        pore.gain = up * inverse
        received, sent_up = down * pore.offset, kept * pore.gain
        _add_to_cycle(site, node, pore, concentration, step)

    below, column.state.crack_salt = 0.0, 0.0
    for index in range(len(pores) - 1, -1, -1):
        node, pore = column.nodes[index], pores[index]
        below = pore.offset + pore.gain * below
        pore.salt = (pore.water + _TRACE) * below
        node.salt = max(0.0, node.salt + pore.salt_uptake * below - pore.salt_return)
        if _is_exchanging(pore):
            _substitute_inward(pore, below)
        column.state.crack_salt += pore.salt
        today.salt_drain += pore.drain_flux * below
        today.salt_lateral += pore.lateral_flux * below
