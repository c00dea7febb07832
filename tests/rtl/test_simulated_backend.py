import numpy as np
import pytest

from hystnet import TUNED
from hystnet.kernel.backend import Kernel
from hystnet_rtl.simulated_backend import SimulatedBackend
from tests.support import random_job, random_matrix

pytestmark = pytest.mark.slow


@pytest.mark.long
def test_more_cells_than_a_bus_word_and_a_band_that_grows():
    random = np.random.default_rng(3)
    matrix = random_matrix(random, 70, 2) * (np.abs(np.subtract.outer(range(70), range(70))) < 3)
    small, large = (random_job(random, matrix, channels, 40) for channels in (6, 19))
    engine = SimulatedBackend(TUNED)
    engine.prepare_for(small.problem, 6)
    for job in (small, large):
        outcome, expected = engine.run(job), Kernel(TUNED).run(job)
        assert (outcome.solved, outcome.steps) == (expected.solved, expected.steps)
        assert np.array_equal(outcome.firing, expected.firing)
