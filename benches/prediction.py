"""A model of a weak study with multigrid on more ranks than can be run here."""

from dataclasses import dataclass
from itertools import pairwise

from network import Network
from runs import Report

# These follow src/sparse/rows/tiling.rs and src/solver/coarse/algebraic.
TILE_ROWS, LEAST_TILE_ROWS, WANTED_TILES, DIRECT_ROWS = 4096, 512, 32, 200
CYCLES = 4
EXCHANGES_PER_LEVEL = 4
# Setting a level up takes this many rounds of letters, each of which costs as much as three collectives.
LETTER_ROUNDS_PER_LEVEL = 10
SET_UP = ["number rows", "spell out rows", "algebraic: aggregate", "algebraic: smooth", "algebraic: multiply and"]
SET_UP += ["algebraic: add up"]


@dataclass(frozen=True)
class AlgebraicCosts:
    """What one rank was measured to take for a large coarse level and all below it."""

    cycle_seconds: float
    """For each nonzero."""
    setup_seconds: float
    shrinking: float
    """The rows of a level over those of the next."""
    row_lengths: tuple[float, float]
    """On the first level, and on the densest."""

    @staticmethod
    def of(report: Report) -> "AlgebraicCosts":
        levels, operations = report["algebraic_levels"], report["operations"]
        nonzeros = sum(level["nonzeros"] for level in levels)
        solve = next(op["seconds"] / op["calls"] for op in operations if op["name"] == "coarse solve")
        setup = sum(op["seconds"] for op in operations if op["name"].startswith(tuple(SET_UP)))
        shrinking = min(above["rows"] / below["rows"] for above, below in pairwise(levels))
        lengths = [level["nonzeros"] / level["rows"] for level in levels]
        return AlgebraicCosts(solve / CYCLES / nonzeros, setup / nonzeros, shrinking, (lengths[0], max(lengths)))

    def tile_nonzeros(self, rows: float) -> list[float]:
        """On each level. With more ranks than tiles, a level takes as long as one tile."""
        tiles = [min(rows, TILE_ROWS) * self.row_lengths[0]]
        while rows > DIRECT_ROWS:
            rows /= self.shrinking
            tiles.append(min(rows, max(LEAST_TILE_ROWS, min(rows / WANTED_TILES, TILE_ROWS))) * self.row_lengths[1])
        return tiles


@dataclass(frozen=True)
class Prediction:
    network: Network
    dim: int
    alone: Report
    """One rank's share, solved by itself."""
    counted: Report
    """The same share on many ranks, with a direct coarse solve so that all its messages are those of the lattices."""
    coarse_rows: float
    """For each rank."""
    algebraic: AlgebraicCosts

    @property
    def neighbours(self) -> int:
        """Those of a block that is surrounded by others."""
        return int(3**self.dim - 1)

    def terms(self, ranks: int) -> dict[str, float]:
        """The seconds of a whole run, without its output."""
        network, iterations = self.network, self.counted["iterations"]
        seconds, traffic = self.alone["seconds"], self.counted["execution"]["traffic_per_iteration"]
        own = seconds["total"] - seconds["output"] + seconds["solve"] * (iterations / self.alone["iterations"] - 1)
        tiles = self.algebraic.tile_nonzeros(ranks * self.coarse_rows)
        # The rank of a tile trades with every rank that has a copy of one of its rows.
        sources = min(ranks, ((TILE_ROWS / self.coarse_rows) ** (1 / self.dim) + 1) ** self.dim)
        halos = CYCLES * len(tiles) * EXCHANGES_PER_LEVEL * self.neighbours
        letters = network.collectives(3 * LETTER_ROUNDS_PER_LEVEL * len(tiles), ranks)
        exchanges = network.exchanges(traffic["messages"], self.neighbours, traffic["bytes"])
        coarse_messages = network.exchanges(2 * sources, sources) + network.exchanges(halos, self.neighbours)
        return {
            "Own work": own,
            "Exchanges": iterations * exchanges,
            "Sums": iterations * network.collectives(traffic["collectives"], ranks),
            "Algebraic messages": iterations * coarse_messages,
            "Algebraic cycles": iterations * CYCLES * sum(tiles) * self.algebraic.cycle_seconds,
            "Algebraic set-up": sum(tiles) * self.algebraic.setup_seconds + letters,
        }

    def efficiency(self, ranks: int) -> float:
        terms = self.terms(ranks)
        return terms["Own work"] / sum(terms.values())
