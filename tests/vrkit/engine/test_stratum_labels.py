"""A design that labels its points wrongly gets an error, where a kernel would corrupt memory."""

import numpy as np
import pytest

import vrkit
from vrkit._inference.moments import Moments


@pytest.mark.parametrize("labels", [None, np.array([0, 1, 2]), np.array([0, -1, 1])])
def test_a_missing_stratum_or_one_out_of_range_is_refused(labels):
    with pytest.raises(vrkit.VrkitError, match="`stratum` from 0 to 1"):
        Moments.of(np.ones((1, 3)), np.zeros(1, np.int64), labels, 2)
