"""The lines of SatYAML with which gr-satellites decodes a link, where it has a deframer for it."""

from typing import Any

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike, write_text
from blindfec.link.chain import Link
from blindfec.link.known import known_name

SATYAML_SUFFIXES = (".yml", ".yaml")
# Known links whose name is all that gr-satellites needs.
FRAMINGS = (
    "AX.25",
    "AX.25 G3RUH",
    "AX100 ASM+Golay",
    "AX100 Reed Solomon",
    "U482C",
    "AO-40 FEC",
    "AO-40 FEC short",
    "AX5043",
    "USP",
)
CCSDS_MARKER = "0x1ACFFC1D"
CCSDS_CODE = {"field_polynomial": "0x187", "roots": 32, "first_root": 112, "step": 11, "parity": "last"}
# By the generators in the order sent, and whether one output is inverted.
CONVENTIONS = {
    (("171", "133"), True): "CCSDS",
    (("133", "171"), True): "NASA-DSN",
    (("171", "133"), False): "CCSDS uninverted",
    (("133", "171"), False): "NASA-DSN uninverted",
}
TEMPLATE = """\
name: Unknown satellite
norad: 99999
data:
  &frames Frames:
    unknown
transmitters:
  Downlink:
    # Symbols do not show the next three: set them as for the demodulator that made the capture.
    frequency: 435.0e+6
    modulation: FSK
    baudrate: 9600
{framing}
    data:
    - *frames
"""


def satyaml(link: Link) -> str | None:
    name = link.name or known_name(link)
    keys = {"framing": name} if name in FRAMINGS else _ccsds_keys(link)
    return (
        TEMPLATE.format(framing="\n".join(f"    {key}: {value}" for key, value in keys.items()))
        if keys
        else None
    )


def write_satyaml(link: Link, path: PathLike) -> None:
    if (text := satyaml(link)) is None:
        raise InputError(f"cannot write {path}: gr-satellites has no general deframer for this link")
    write_text(path, text)


def _ccsds_keys(link: Link) -> dict[str, Any] | None:
    """A CCSDS link has options: the frame size, the basis, the depth, the precoding and the conventions."""
    keys: dict[str, Any] = {"framing": "CCSDS Reed-Solomon", "scrambler": "none"}
    marked = False
    for layer in link:
        facts = layer.facts()
        if layer.kind == "convolutional" and not facts["puncturing"] and not marked:
            convention = CONVENTIONS.get((tuple(facts["generators"]), facts["inverted"].count("1") == 1))
            keys |= {"framing": "CCSDS Concatenated", "convolutional": convention}
        elif layer.kind == "line-code" and facts["name"] == "nrz-m":
            keys["precoding"] = "differential"
        elif layer.kind == "marker" and facts["bits"] == CCSDS_MARKER:
            marked = True
        elif layer.kind == "scrambler" and facts["name"] == "ccsds" and not facts["start"]:
            keys["scrambler"] = "CCSDS"
        elif CCSDS_CODE.items() <= facts.items() and facts["k"]:
            basis = "dual" if facts["dual_basis"] else "conventional"
            keys |= {"frame size": facts["k"] // 8, "RS basis": basis, "RS interleaving": facts["depth"]}
            return keys if marked and None not in keys.values() else None
        elif layer.kind != "inversion" and (layer.form != "fixed" or facts["start"]):
            return None
    return None
