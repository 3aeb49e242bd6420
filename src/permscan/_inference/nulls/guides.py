"""Sets of correlated rows that are tried in every matrix, beside the search.

A search may meet a few well correlated rows in one rotation and miss them in the next. The null
then has two modes, and against its swollen spread even a perfect block looks weak.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._search.engine import Block, Floats
from ..algebra import Matrix
from ..design import Design

_KEPT = 8  # sets of each height


class Guides:
    """Keeps the blocks' sets of rows whose sums are longest. No rotation changes that length."""

    def __init__(self, scores: Matrix, blocks: Iterable[Block], design: Design) -> None:
        self._design = design
        met = sorted({tuple(block.rows.tolist()) for block in blocks})
        met.sort(key=lambda rows: -np.linalg.norm(scores[list(rows)].sum(axis=0)))
        self._sets = {
            m: np.array([rows for rows in met if len(rows) == m][:_KEPT])
            for m, _ in design.plan.sizes
        }

    def raised(self, sums: Iterable[float], cells: NDArray[Any], unit: float = 1) -> Floats:
        """Scans for each sign and size, replaced wherever one of the sets does better."""
        profiles = {
            m: unit * cells[sets].sum(axis=1, dtype=float) for m, sets in self._sets.items()
        }
        best = []
        for sign in self._design.signs:
            tops = {m: np.cumsum(-np.sort(-sign * p), 1).max(0) for m, p in profiles.items()}
            best += [tops[m][n - 1] for m, n in self._design.plan.sizes]
        signs = np.repeat(self._design.signs, len(self._design.plan.sizes))
        return np.asarray(signs * np.maximum(signs * list(sums), best))
