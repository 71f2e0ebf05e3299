"""The immutable network, its ids and its communities."""

from rayobs.network.graph import Graph
from rayobs.network.network import Network

__all__ = ["Graph", "Network"]
