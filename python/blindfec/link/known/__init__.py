"""Known links: data files in the code file's format. Each is a first guess, and must pass the same proof."""

import json
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from blindfec.layers.base.layer import Proposal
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
