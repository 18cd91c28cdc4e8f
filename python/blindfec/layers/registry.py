"""Every kind of layer. A module in this package, or a package's `layer.py`, is found by being there."""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from blindfec import layers
from blindfec.errors import InputError
from blindfec.layers.base.layer import CLASSES, Layer


def layer_classes() -> list[type[Layer]]:
    """In an order that does not depend on which was imported first."""
    _import_layers()
    return [CLASSES[key] for key in sorted(CLASSES)]


def heading(layer: Layer) -> dict[str, str]:
    return {"kind": layer.kind, "form": layer.form} if layer.form else {"kind": layer.kind}


def parse_layer(content: Any) -> Layer:
    """The layer that an entry of a code file describes."""
    if type(content) is not dict or type(kind := content.get("kind")) is not str:
        raise InputError('a layer is an object with a "kind"')
    forms = {known.form: known for known in layer_classes() if known.kind == kind}
    if not forms:
        kinds = ", ".join(sorted({known.kind for known in layer_classes()}))
        raise InputError(
            f"the kind {kind!r:.40} is unknown, and may need a newer blindfec; there are {kinds}"
        )
    form = content.get("form", "")
    if type(form) is not str or form not in forms:
        named = ", ".join(repr(name) if name else "none" for name in forms)
        raise InputError(f'the "form" of the layer "{kind}" is one of {named}, not {form!r:.40}')
    return forms[form].from_object(content)


@cache
def _import_layers() -> None:
    for module in pkgutil.iter_modules(layers.__path__, f"{layers.__name__}."):
        if not module.ispkg:
            import_module(module.name)
        elif find_spec(f"{module.name}.layer"):
            import_module(f"{module.name}.layer")
