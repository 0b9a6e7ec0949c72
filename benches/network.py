"""What a network adds to an iteration, from the counts that Terrace reports."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Network:
    latency: float
    """The seconds that a message travels."""
    overhead: float = 0.0
    """The seconds that a rank spends on each message."""
    bandwidth: float = math.inf
    """In bytes per second, for one rank."""

    def exchanges(self, messages: float, neighbours: float, size: float = 0.0) -> float:
        """The messages to all neighbours travel at once. No work is taken to overlap with them."""
        return messages / neighbours * self.latency + messages * self.overhead + size / self.bandwidth

    def collectives(self, count: float, ranks: int) -> float:
        """Each is a tree."""
        return count * math.ceil(math.log2(ranks)) * (self.latency + self.overhead)
