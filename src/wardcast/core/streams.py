"""Random streams, one for each purpose."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np

# NumPy's seed sequence pools 128 bits, so more of the digest would add nothing.
KEY_BYTES = 16


@dataclass(frozen=True)
class Streams:
    """Generators keyed by name, so that no draw depends on what else was run, or in what order."""

    seed: int
    key: tuple[str, ...] = ()

    def within(self, *names: str) -> "Streams":
        """The streams of one part of the work, such as a location. They are independent of all others."""
        return Streams(self.seed, (*self.key, *names))

    def generator(self, purpose: str) -> np.random.Generator:
        """A new generator at the start of this purpose's stream, so asking twice gives the same numbers."""
        digest = hashlib.sha256(json.dumps([*self.key, purpose]).encode()).digest()
        return np.random.default_rng([int(self.seed), int.from_bytes(digest[:KEY_BYTES])])
