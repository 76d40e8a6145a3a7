"""Random numbers that depend only on the seed, the number of members and what they are for."""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri


@dataclass(frozen=True)
class Draws:
    seed: int
    members: int

    def generator(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *hashlib.sha256(purpose.encode()).digest()])

    def normal(self, purpose: str) -> np.ndarray:
        """A standard normal value for each member.

        They are the middles of equally likely classes, shuffled, so that all purposes make a Latin hypercube.
        """
        return ndtri((self.generator(purpose).permutation(self.members) + 0.5) / self.members)
