"""A Link to and from the JSON object of a code file."""

from typing import Any

from blindfec.errors import InputError
from blindfec.layers.registry import heading, parse_layer
from blindfec.limits import MOST_LAYERS
from blindfec.link.chain import Link


def link_object(link: Link) -> dict[str, Any]:
    return {"name": link.name, "layers": [heading(layer) | layer.to_object() for layer in link]}


def parse_link(content: dict[str, Any]) -> Link:
    entries, name = content.get("layers"), content.get("name")
    if type(entries) is not list or not entries:
        raise InputError('"layers" must list the layers, from the air to the data')
    if len(entries) > MOST_LAYERS:
        raise InputError(f"a link has at most {MOST_LAYERS} layers, not {len(entries):,}")
    if not isinstance(name, str | None):
        raise InputError('"name" must be text or null')
    layers = []
    for number, entry in enumerate(entries, 1):
        try:
            layers.append(parse_layer(entry))
        except InputError as error:
            raise InputError(f"layer {number}: {error}") from None
    link = Link(tuple(layers), name)
    link.signal_types()
    return link
