"""A method with its knobs set, spelled like `gev:eliminations=10,noise=known`."""

from dataclasses import dataclass, replace
from typing import Any

from blindfec.errors import InputError
from blindfec.recovery.options import Options

NUMBERS = {"eliminations": int, "rounds": int, "t1": float, "t2": float, "selected-frames": int}
# What the method is told, with the default first.
CHOICES = {"k": ("known", "unknown"), "noise": ("unknown", "known")}
# The other methods count their eliminations, and have no further number to set.
_NUMBERS_TAKEN = {"auto": (), "bfs": (), "dar": ("eliminations", "rounds"), "edcsdar": tuple(NUMBERS)}


@dataclass(frozen=True)
class Variant:
    """A method and its `knobs`. Those are sorted and hold no default, so a variant has one spelling."""

    method: str
    knobs: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Variant":
        method, _, settings = text.partition(":")
        variant = cls(Options(method.strip().lower()).method)
        for setting in filter(str.strip, settings.split(",")):
            name, _, value = setting.partition("=")
            variant = variant.with_knob(name, value)
        return variant

    def takes(self, name: str) -> bool:
        return name in CHOICES or name in _NUMBERS_TAKEN.get(self.method, ("eliminations",))

    def with_knob(self, name: str, text: str) -> "Variant":
        name, text = knob_name(name), text.strip().lower()
        if not self.takes(name):
            raise InputError(f"{self.method} has no knob {name}")
        knobs = dict(self.without(name).knobs)
        if name in CHOICES:
            if text not in CHOICES[name]:
                raise InputError(f"{name} is known or unknown, not {text!r}")
            if text != CHOICES[name][0]:
                knobs[name] = text
        else:
            try:
                knobs[name] = NUMBERS[name](text)
            except ValueError:
                kind = "a whole number" if NUMBERS[name] is int else "a number"
                raise InputError(f"{name} must be {kind}, not {text!r}") from None
        variant = replace(self, knobs=tuple(sorted(knobs.items())))
        variant.options(1, 1.0, 0)  # refuses a value out of range
        return variant

    def without(self, name: str) -> "Variant":
        return replace(self, knobs=tuple(knob for knob in self.knobs if knob[0] != name))

    def options(self, k: int, noise_variance: float, seed: int) -> Options:
        """For one trial, on one thread, given the truth."""
        knobs = dict(self.knobs)
        return Options(
            self.method,
            k=None if "k" in knobs else k,
            noise_variance=noise_variance if "noise" in knobs and noise_variance else None,
            seed=seed,
            jobs=1,
            **{name.replace("-", "_"): value for name, value in self.knobs if name in NUMBERS},
        )

    def __str__(self) -> str:
        return f"{self.method}:{','.join(f'{name}={value}' for name, value in self.knobs)}".rstrip(":")


def knob_name(text: str) -> str:
    name = text.strip().lower().replace("_", "-")
    if name not in NUMBERS and name not in CHOICES:
        raise InputError(f"unknown knob {text!r}; choose from {', '.join([*NUMBERS, *CHOICES])}")
    return name


def vary(variants: list[Variant], text: str) -> tuple[list[Variant], str]:
    """Spread `KNOB=V,V,...` over the variants that take the knob and leave it unset. Also names the knob."""
    spelled, _, values = text.partition("=")
    name = knob_name(spelled)
    if name not in NUMBERS:
        raise InputError(f"only {', '.join(NUMBERS)} can be varied, not {name}")
    varied = []
    for variant in variants:
        if variant.takes(name) and name not in dict(variant.knobs):
            varied += [variant.with_knob(name, value) for value in values.split(",")]
        else:
            varied.append(variant)
    if varied == variants:
        raise InputError(f"none of these methods has a {name} left to vary")
    return varied, name
