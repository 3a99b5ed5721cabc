"""The quick labelling of a small graph gives SciPy's components."""

import numpy as np
import pytest

from femcli.graphs import components_by_hooking, components_by_scipy


@pytest.mark.parametrize("links", [0, 50, 300, 2000])
def test_both_ways_agree(links):
    first, second = np.random.default_rng(links).integers(500, size=(2, links))
    assert np.array_equal(components_by_hooking(500, first, second), components_by_scipy(500, first, second))
