import numpy as np
import pytest

from validation.corrections import EXAMPLE_CASES, ratios


@pytest.mark.parametrize("example", EXAMPLE_CASES)
def test_moment_keeps_the_gaussian_ratio_at_a_steep_slope(example):
    """On five of the hundred points that validation/corrections.py takes."""
    gaussian = ratios(example, "Gaussian", 8, ["none"], every=20)[0]["none"]
    for kind in ("modulated", "two-level"):
        found, _ = ratios(example, kind, 8, ["moment", "none"], every=20)
        np.testing.assert_allclose(found["moment"], gaussian, rtol=0.1)
        assert found["none"].max() < 0.2
