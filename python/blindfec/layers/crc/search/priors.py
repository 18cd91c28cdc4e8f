"""What it costs to name a CRC, in bits."""

from dataclasses import replace

from blindfec.layers.crc.catalogue import RARITY
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.model import reflected
from blindfec.layers.crc.search.sample import AGAINST_KNOWN_ORDER_BITS

WIDTH_BITS = {16: 1.5, 8: 2.5, 32: 2.5, 24: 4.0, 64: 6.0}
OTHER_WIDTH_BITS = 8.0
OTHER_BYTE_ORDER_BITS = 2.5
# Bytes are sent lowest bit first far more often under a reflected CRC, whose register then runs in step.
LOWEST_FIRST_BITS = {True: 2.5, False: 5.0}
_POLYNOMIAL_BITS = {
    (model.width, model.poly): bits for model, bits in sorted(RARITY.items(), key=lambda item: -item[1])
}


def is_catalogued(width: int, poly: int) -> bool:
    return (width, poly) in _POLYNOMIAL_BITS


def polynomial_bits(width: int, poly: int) -> float:
    return _POLYNOMIAL_BITS.get((width, poly), 1 + WIDTH_BITS.get(width, OTHER_WIDTH_BITS) + width - 1)


def constant_bits(value: int, width: int) -> float:
    """The cost of a constant such as init or xorout, which is nearly always all zeros or all ones."""
    return 1.5 if value in (0, (1 << width) - 1) else 2.0 + width


def register_bits(crc: Crc) -> float:
    return constant_bits(crc.init, crc.width) + constant_bits(crc.xorout, crc.width)


def cheapest_form(crc: Crc, order_is_known: bool, whole_bytes: bool = True) -> tuple[float, Crc, bool]:
    """The cost of a CRC, the CRC, and whether it is a named one on bytes that are sent lowest bit first."""
    forms = [(_bits(crc), crc, False)]
    # Names are so dense among 8-bit CRCs that one says nothing of the bit order.
    if whole_bytes and crc.width > 8 and not crc.width % 8:
        twin = replace(
            crc,
            refin=not crc.refin,
            refout=not crc.refout,
            xorout=reflected(crc.xorout, crc.width),
            byte_order="big" if crc.byte_order == "little" else "little",
        )
        if twin.model in RARITY:
            forms.append(
                (
                    _bits(twin) + LOWEST_FIRST_BITS[twin.refin] + AGAINST_KNOWN_ORDER_BITS * order_is_known,
                    twin,
                    True,
                )
            )
    return min(forms, key=lambda form: form[0])


def _bits(crc: Crc) -> float:
    order = OTHER_BYTE_ORDER_BITS * crc.has_unusual_order
    if crc.model in RARITY:
        return RARITY[crc.model] + order
    reflection = 1.0 if crc.refin == crc.refout else 6.0
    return polynomial_bits(crc.width, crc.poly) + reflection + register_bits(crc) + order + 1
