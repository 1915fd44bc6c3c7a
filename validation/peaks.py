"""Peak distributions against Rice's density and counted peaks."""

import numpy as np

import fepost
from tests.oracles import peaks
from validation.markdown import table


def sections():
    lines, psd = peaks.example_one()
    found = fepost.peak_distribution(lambda x: x.sum(axis=1), lines, psd, 3)
    expected, rate = peaks.rice_density(lines, psd.sum(axis=(1, 2)), found.edges)
    error, tail = (
        np.abs(found.density - expected).max() / expected.max(),
        np.abs(found.density / expected - 1)[-20:].max(),
    )
    assert error < 0.01
    rows = []
    for name, state in peaks.STATES.items():
        counted, errors = peaks.counted_peak_damage(state, (3, 8), runs=200)
        ratios = [peaks.mapped_peak_damage([state], slope)[0] for slope in (3, 8)] / counted
        assert (np.abs(ratios - 1) < (0.03, 0.05)).all()
        rows.append([name, *(f"{ratio:.3f} ± {spread:.3f}" for ratio, spread in zip(ratios, errors / counted))])
    yield f"""## Peaks

For the sum of three Gaussian processes, as in the first example of Gupta and van Gelder (2008), `peak_distribution`
differs from Rice's density by at most {error:.1%} of its maximum, and by at most {tail:.1%} of its value in the upper
tail, down to {expected[-1] / expected.max():.0e} of the maximum.
The rate of peaks is {found.rate / rate:.4f} times Rice's.

Damage by `von-mises-peaks` over that of the peaks counted in 100,000 s of simulated stress, with the count's
standard error:"""
    yield table(["Stress", "k = 3", "k = 8"], rows)
