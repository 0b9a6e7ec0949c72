"""Writes permeability.txt beside itself: a log-normal field in m^2, with streaks along x."""

from pathlib import Path

import numpy as np

COLUMNS, ROWS = 96, 48
STREAK = (10.0, 1.5)  # correlation lengths along x and y, in boxes

noise = np.fft.fft2(np.random.default_rng(7).standard_normal((ROWS, COLUMNS)))
along_x, along_y = np.meshgrid(np.fft.fftfreq(COLUMNS) * STREAK[0], np.fft.fftfreq(ROWS) * STREAK[1])
field = np.fft.ifft2(noise / (1 + (2 * np.pi * np.hypot(along_x, along_y)) ** 2) ** 0.75).real
decades = 1.2 * (field - field.mean()) / field.std()
header = "Made by permeability.py. The first row is the lowest."
np.savetxt(Path(__file__).with_suffix(".txt"), 1e-14 * 10**decades, fmt="%.1e", header=header)
