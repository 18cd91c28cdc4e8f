"""Known links: data files in the code file's format. Each is a first guess, and must pass the same proof."""

import json
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Signal
from blindfec.layers.registry import heading
from blindfec.link.chain import Link
from blindfec.link.known import dvb_s2
from blindfec.link.storage import parse_link

SIZE_KEYS = ("longest", "period", "length", "depth")  # which a framing leaves to each mission


@cache
def known_links() -> dict[str, Link]:
    """The links that are files, by the name of each file, without its extension."""
    paths = sorted(Path(__file__).parent.glob("*.json"))
    return {path.stem: parse_link(json.loads(path.read_text(encoding="utf-8"))) for path in paths}


def known_titles() -> dict[str, str | None]:
    """The title of every link that `known_link` gives, by its name."""
    return {name: link.name for name, link in known_links().items()} | dict.fromkeys(
        dvb_s2.MODES, dvb_s2.TITLE
    )


def known_link(name: str) -> Link | None:
    return dvb_s2.link_named(name) if name in dvb_s2.MODES else known_links().get(name)


def known_continuations(signal: Signal, context: Context) -> Iterator[Proposal] | None:
    """Layers of a known link that are tried only where the outer layers or the hints point to it."""
    return dvb_s2.next_layers(signal, context) if context.hints.catalog else None


def known_proposals() -> Iterator[Proposal | None]:
    """Links that share their outer layers come together, so that those are undone once."""
    links = sorted(known_links().values(), key=lambda link: [layer.describe() for layer in link])
    return (Proposal(link.layers, math.log2(len(links)), name=link.name) for link in links)


def known_name(link: Link) -> str | None:
    """The name of the known link whose layers these are, or begin with, at any frame size and polarity."""
    entries = _essentials(link)
    listed = [(_essentials(known), known.name) for known in known_links().values()]
    fitting = [(len(layers), name) for layers, name in listed if layers == entries[: len(layers)]]
    return max(fitting, key=lambda fit: fit[0])[1] if fitting else None


def _essentials(link: Link) -> list[dict[str, Any]]:
    entries = [heading(layer) | layer.to_object() | dict.fromkeys(SIZE_KEYS) for layer in link]
    whole_frames = {"kind": "length", "form": "fixed", "start": 0} | dict.fromkeys(SIZE_KEYS)
    return [entry for entry in entries if entry["kind"] != "inversion" and entry != whole_frames]
