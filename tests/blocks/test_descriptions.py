"""The GRC descriptions against the blocks that they make."""

import inspect
from pathlib import Path

import pmt
import pytest
import yaml
from mako.template import Template

from blindfec.recovery.options import METHODS
from gnuradio import blindfec


def described(name):
    return yaml.safe_load((Path(__file__).parents[2] / f"grc/blindfec_{name}.block.yml").read_text())


def choices(description):
    """The defaults as GRC spells them, and then each option of each parameter in turn."""
    parameters = description["parameters"]
    quoted = ("string", "file_open", "file_save")
    defaults = {p["id"]: repr(p["default"]) if p["dtype"] in quoted else p["default"] for p in parameters}
    return [defaults] + [defaults | {p["id"]: option} for p in parameters for option in p.get("options", [])]


@pytest.mark.parametrize("name", blindfec.__all__)
def test_every_choice_makes_a_block_and_every_argument_is_offered(name):
    description = described(name)
    for values in choices(description):
        block = eval(Template(description["templates"]["make"]).render(**values), {"blindfec": blindfec})
    offered = {parameter["id"] for parameter in description["parameters"]}
    assert offered >= set(inspect.signature(type(block)).parameters)
    for side, ports in (("inputs", block.message_ports_in()), ("outputs", block.message_ports_out())):
        listed = {port["id"] for port in description[side] if port["domain"] == "message"}
        assert listed == set(pmt.to_python(ports)) - {"system"}


def test_the_sink_offers_every_method():
    (method,) = [p for p in described("recovery_sink")["parameters"] if p["id"] == "method"]
    assert tuple(method["options"]) == METHODS
