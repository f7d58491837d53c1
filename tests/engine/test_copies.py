"""The compiled copy of a transposed matrix."""

import numpy as np
import pytest

from varieties.engine.passes import copies
from varieties.engine.runtime.tiers import compile_mode


@pytest.mark.parametrize("shape", [(8, 2100), (131, 127), (9000, 2), (7, 3000)])
@pytest.mark.parametrize("step", [1, -2])
def test_a_copy_has_every_entry_and_touches_nothing_else(shape, step):
    rows, columns = shape
    values = np.arange(1, 1 + rows * columns * abs(step)).reshape(-1, rows)[::step].T
    frame = np.zeros((rows + 2, columns + 2), np.int64)
    with compile_mode("always"):
        copies.copy(frame[1:-1, 1:-1], values)
    assert (frame == np.pad(values, 1)).all()
