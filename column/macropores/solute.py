"""Salt in the macropores, and its diffusion through the shells of aggregates (Jarvis 1989, 33 and 34)."""

import math

import numpy as np

from saltbush.column.basis.compiling import Record, Records, kernel
from saltbush.column.basis.view import Column
from saltbush.column.macropores.geometry import SHELLS, wall_area
from saltbush.column.salt.crust import SOLUBILITY

_SIDES = (1.0 - np.arange(SHELLS + 1) / SHELLS) ** (1 / 3)  # of nested cubes, as shares of the aggregate's
_MIDDLES = np.append(1.0, 0.5 * (_SIDES[1:] + _SIDES[:-1]))
# Each shell's outer area over its distance from the middle of the shell outside it, for a cube of side 1.
_FACES = 12.0 * _SIDES[:-1] ** 2 / -np.diff(_MIDDLES)
_TRACE = 1e-12  # mm of water that a dry pore is taken to hold


@kernel
def _contact(pore: Record) -> float:
    return min(1.0, pore.water / pore.void)


@kernel
def _eliminate_outward(site: Record, node: Record, pore: Record, step: float, contact: float, sorbed: float) -> float:
    """Express each shell's concentration by that outside it. Returns the volume that mixes across the outer face."""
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
def _substitute_inward(pore: Record, concentration: float) -> None:
    total = 0.0
    for shell in range(SHELLS):
        pore.shells[shell] = concentration = pore.shell_offset[shell] + pore.shell_gain[shell] * concentration
        total += concentration
    scale = SHELLS / total if total > 1e-200 else 0.0
    for shell in range(SHELLS):
        pore.shells[shell] = pore.shells[shell] * scale - 1.0 if scale > 0.0 else 0.0


@kernel
def _is_exchanging(pore: Record) -> bool:
    return pore.cracked > 0.0 and pore.water + pore.sorbed > 0.0


@kernel
def _uptake_line(site: Record, node: Record, pore: Record, step: float) -> tuple[float, float]:
    """The matrix gains the first of these times the concentration in the pore, less the second."""
    if not _is_exchanging(pore):
        pore.idle += step
        return pore.sorbed, 0.0
    if pore.idle > 0.0:
        _eliminate_outward(site, node, pore, pore.idle, 0.0, 0.0)
        _substitute_inward(pore, 0.0)
        pore.idle = 0.0
    face = _eliminate_outward(site, node, pore, step, _contact(pore), pore.sorbed)
    return pore.sorbed + face * (1.0 - pore.shell_gain[0]), face * pore.shell_offset[0]


@kernel
def _note_cycle(site: Record, node: Record, pore: Record, concentration: float, step: float) -> None:
    """For the steady salt profile. Without matrix flow, only diffusion to passing water takes salt out."""
    rinsed = 0.0
    if site.rigid:
        reach = math.sqrt(pore.clock + step) - math.sqrt(pore.clock)
        reach *= 2.0 * math.sqrt(site.diffusion * site.impedance / math.pi)
        rinsed = _contact(pore) * wall_area(pore) * node.storage * node.inverse_thickness * reach
    node.cycle_shed += rinsed
    node.cycle_salt_gain += (pore.sorbed + rinsed) * concentration


@kernel
def carry_salt(
    column: Column, pores: Records, entered: float, concentration: float, step: float, today: Record
) -> None:
    """One implicit step on the flows just made, in which `entered` mm came in at `concentration`."""
    site, received, sent_up = column.site, entered * concentration, 0.0
    for index in range(len(pores)):
        node, pore = column.nodes[index], pores[index]
        pore.taken, pore.given = _uptake_line(site, node, pore, step)
        down, up = max(0.0, pore.passed), max(0.0, -pore.passed)
        kept = pore.water + _TRACE + pore.drained + pore.seeped + pore.taken + sent_up
        inverse = 1.0 / (kept + down)
        pore.offset = (pore.salt + pore.given + received) * inverse
        pore.gain = up * inverse
        received, sent_up = down * pore.offset, kept * pore.gain
        _note_cycle(site, node, pore, concentration, step)

    below, column.memory.crack_salt = 0.0, 0.0
    for index in range(len(pores) - 1, -1, -1):
        node, pore = column.nodes[index], pores[index]
        below = pore.offset + pore.gain * below
        pore.salt = (pore.water + _TRACE) * below
        node.salt = max(0.0, node.salt + pore.taken * below - pore.given)
        if _is_exchanging(pore):
            _substitute_inward(pore, below)
        column.memory.crack_salt += pore.salt
        today.salt_drain += pore.drained * below
        today.salt_lateral += pore.seeped * below
