"""Plot the stress's kurtosis and skewness over the shell, under both loads."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fepost

HERE = Path(__file__).parent

if __name__ == "__main__":
    figure = Figure((8, 3.2), layout="constrained")
    results = {
        name: fepost.analyse(HERE / job)
        for name, job in {"stationary": "stationary.toml", "modulated": "job.toml"}.items()
    }
    for axes, array in zip(figure.subplots(1, 2), ("kurtosis", "skewness")):
        edges = np.histogram_bin_edges([result[array] for result in results.values()], 60)
        for name, result in results.items():
            axes.hist(result[array], edges, alpha=0.7, label=f"{name} load")
        axes.set(xlabel=f"{array.title()} of the stress", ylabel="Points")
        axes.legend()
    figure.savefig(HERE / "histograms.png", dpi=110)
