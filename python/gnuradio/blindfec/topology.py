"""What a block can learn of the running flowgraph around it, from the lists of edges that it prints."""

import gc
from collections.abc import Iterable
from typing import Any, NamedTuple

from gnuradio import gr


class Edge(NamedTuple):
    sender: str
    receiver: str


class Topology:
    """`graph` is the top block if it is known. Inside a hierarchical block it has to be looked for."""

    def __init__(self, alias: str, graph: Any = None) -> None:
        self._alias = alias
        self._streams: list[Edge] = []
        self._messages: list[Edge] = []
        for top in (
            [graph] if graph else (item for item in gc.get_objects() if issubclass(type(item), gr.top_block))
        ):
            streams, messages = _edges(top.edge_list()), _edges(top.msg_edge_list())
            if any(alias in edge for edge in streams + messages):
                self._streams, self._messages = streams, messages

    @property
    def senders(self) -> int:
        """The connections to the block's message ports. Each reports its end once."""
        return sum(edge.receiver == self._alias for edge in self._messages)

    @property
    def output_rejoins_input(self) -> bool:
        """Whether a block waits both for this one's output and, by another way, for its source."""
        others = [edge for edge in self._streams if self._alias not in edge]
        sources = _reached([self._alias], [Edge(*reversed(edge)) for edge in self._streams])
        return bool(_reached([self._alias], self._streams) & _reached(sources, others))


def _edges(listing: str) -> list[Edge]:
    ends = (line.split("->") for line in listing.splitlines())
    return [Edge(*(end.rpartition(":")[0] for end in pair)) for pair in ends if len(pair) == 2]


def _reached(starts: Iterable[str], edges: list[Edge]) -> set[str]:
    """The blocks downstream of these."""
    found: set[str] = set()
    latest = set(starts)
    while latest:
        latest = {edge.receiver for edge in edges if edge.sender in latest} - found
        found |= latest
    return found
