"""Write forces.csv: two minutes of slow, partly correlated forces with means."""

from pathlib import Path

import numpy as np
from scipy import signal

RATE, SECONDS = 50, 120

if __name__ == "__main__":
    noise = np.random.default_rng(0).normal(size=(3, RATE * SECONDS))
    slow = signal.sosfiltfilt(signal.butter(6, 5, fs=RATE, output="sos"), noise)
    forces = np.array([[150, 0, 0], [4, 8, 0], [0, 3, 5]]) @ (slow / slow.std()) + [[400], [0], [6]]
    table = np.vstack([np.arange(RATE * SECONDS) / RATE, forces]).T
    header = "time [s],Fx [N],Fy [N],Fz [N]"
    np.savetxt(Path(__file__).with_name("forces.csv"), table, "%.2f", ",", header=header, comments="")
