"""Known links: data files in the code file's format. Each is a first guess, and must pass the same proof."""

import json
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from blindfec.layers.base.layer import Layer, Proposal
from blindfec.layers.registry import heading
from blindfec.link.chain import Link
from blindfec.link.storage import parse_link


@cache
def known_links() -> dict[str, Link]:
    """By the name of each file, without its extension."""
    paths = sorted(Path(__file__).parent.glob("*.json"))
    return {path.stem: parse_link(json.loads(path.read_text(encoding="utf-8"))) for path in paths}


def known_proposals() -> Iterator[Proposal | None]:
    links = known_links().values()
    return (Proposal(link.layers, math.log2(len(links)), name=link.name) for link in links)


def known_name(link: Link) -> str | None:
    """The name of the known link whose layers these are, or begin with, however they were found."""
    entries = [_essentials(layer) for layer in link]
    fitting = [
        known for known in known_links().values() if list(map(_essentials, known)) == entries[: len(known)]
    ]
    return max(fitting, key=len).name if fitting else None


def _essentials(layer: Layer) -> dict[str, Any]:
    """Without the bound on a burst, which belongs to the receiver and not to the link."""
    return heading(layer) | layer.to_object() | {"longest": None}
