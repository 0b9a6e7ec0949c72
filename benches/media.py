"""Seeded random coefficients for the field problems. Arrays have the axes z, y, x, as Terrace's grids do."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from problems import Array
from scipy import ndimage

Shape = tuple[int, ...]


def correlated(random: np.random.Generator, shape: Shape, lengths: tuple[float, ...]) -> Array:
    """White noise, blurred over so many cells along each axis, and brought to mean 0 and variance 1."""
    blurred = ndimage.gaussian_filter(random.normal(size=shape), lengths)
    return np.asarray((blurred - blurred.mean()) / blurred.std())


def foam(shape: Shape) -> Array:
    """The conductivity of a solid that fills 35 % of the voxels, and of pores that conduct 10,000 times less."""
    height = correlated(np.random.default_rng(2718), shape, (2.5, 2.5, 2.5))
    return np.asarray(np.where(height < np.percentile(height, 35), 1.0, 1e-4))


@dataclass(frozen=True)
class Rock:
    decades: Array
    """The logarithm to base 10 of the horizontal permeability in mD."""
    is_sand: NDArray[np.bool_]

    def horizontal(self) -> Array:
        return np.asarray(10 ** self.decades.clip(-3.2, 4.3))

    def vertical(self) -> Array:
        """Shale seals, so the direction of strong coupling changes from cell to cell."""
        return np.asarray(self.horizontal() * np.where(self.is_sand, 0.3, 1e-4))


def layered(random: np.random.Generator, shape: Shape) -> Rock:
    """Log-normal sheets, which vary slowly in plan and quickly with depth."""
    sheets = correlated(random, shape, (0.7, 9, 7))
    decades = 1.4 + 0.95 * sheets + 0.3 * correlated(random, shape, (0, 1, 1))
    return Rock(decades, is_sand=sheets + correlated(random, shape, (0, 3, 3)) > 0.3)


def channelled(random: np.random.Generator, shape: Shape) -> Rock:
    """Sand in shale. It follows the zero contours of a field that is stretched along y, so it winds and branches."""
    course = correlated(random, shape, (2, 14, 5)) + 0.2 * correlated(random, shape, (0, 1, 1))
    in_channel = np.abs(course) < 0.65
    decades = np.where(in_channel, 2.3, -0.9) + 0.6 * correlated(random, shape, (0.5, 1.5, 1))
    return Rock(decades, is_sand=in_channel & (correlated(random, shape, (0.5, 2, 1)) > 0))


def reservoir(shape: Shape) -> Rock:
    """Sheets and then channels, in the proportion and with about the ranges of SPE10's model 2."""
    random = np.random.default_rng(3141)
    sheets = round(shape[0] * 35 / 85)
    formations = [layered(random, (sheets, *shape[1:])), channelled(random, (shape[0] - sheets, *shape[1:]))]
    decades = np.concatenate([rock.decades for rock in formations])
    return Rock(decades, is_sand=np.concatenate([rock.is_sand for rock in formations]))
