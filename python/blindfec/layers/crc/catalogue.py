"""Named CRCs, with the names and parameters of the CRC RevEng catalogue.

Each entry is the width, poly, init, whether it is reflected, xorout, the CRC of the text "123456789", and
its rarity on radio links in bits, which is a model-labelled guess.
"""

from blindfec.errors import InputError
from blindfec.layers.crc.model import Model

_ONES_32, _ONES_64 = (1 << 32) - 1, (1 << 64) - 1
ENTRIES = {
    "CRC-16/X-25": (16, 0x1021, 0xFFFF, True, 0xFFFF, 0x906E, 3),
    "CRC-16/IBM-3740": (16, 0x1021, 0xFFFF, False, 0, 0x29B1, 3),
    "CRC-32": (32, 0x04C11DB7, _ONES_32, True, _ONES_32, 0xCBF43926, 4),
    "CRC-16/CMS": (16, 0x8005, 0xFFFF, False, 0, 0xAEE7, 4),
    "CRC-16/XMODEM": (16, 0x1021, 0, False, 0, 0x31C3, 4),
    "CRC-16/ARC": (16, 0x8005, 0, True, 0, 0xBB3D, 4),
    "CRC-32C": (32, 0x1EDC6F41, _ONES_32, True, _ONES_32, 0xE3069283, 5),
    "CRC-16/KERMIT": (16, 0x1021, 0, True, 0, 0x2189, 5),
    "CRC-16/MODBUS": (16, 0x8005, 0xFFFF, True, 0, 0x4B37, 5),
    "CRC-16/USB": (16, 0x8005, 0xFFFF, True, 0xFFFF, 0xB4C8, 6),
    "CRC-16/SPI-FUJITSU": (16, 0x1021, 0x1D0F, False, 0, 0xE5CC, 6),
    "CRC-16/GENIBUS": (16, 0x1021, 0xFFFF, False, 0xFFFF, 0xD64E, 6),
    "CRC-16/MCRF4XX": (16, 0x1021, 0xFFFF, True, 0, 0x6F91, 6),
    "CRC-16/UMTS": (16, 0x8005, 0, False, 0, 0xFEE8, 6),
    "CRC-8/SMBUS": (8, 0x07, 0, False, 0, 0xF4, 6),
    "CRC-8/MAXIM-DOW": (8, 0x31, 0, True, 0, 0xA1, 6),
    "CRC-32/MPEG-2": (32, 0x04C11DB7, _ONES_32, False, 0, 0x0376E6E7, 7),
    "CRC-32/BZIP2": (32, 0x04C11DB7, _ONES_32, False, _ONES_32, 0xFC891918, 7),
    "CRC-16/GSM": (16, 0x1021, 0, False, 0xFFFF, 0xCE3C, 7),
    "CRC-16/EN-13757": (16, 0x3D65, 0, False, 0xFFFF, 0xC2B7, 7),
    "CRC-8/NRSC-5": (8, 0x31, 0xFF, False, 0, 0xF7, 7),
    "CRC-24/LTE-A": (24, 0x864CFB, 0, False, 0, 0xCDE703, 8),
    "CRC-24/BLE": (24, 0x00065B, 0x555555, True, 0, 0xC25A56, 8),
    "CRC-16/M17": (16, 0x5935, 0xFFFF, False, 0, 0x772B, 8),
    "CRC-16/DNP": (16, 0x3D65, 0, True, 0xFFFF, 0xEA82, 9),
    "CRC-16/MAXIM-DOW": (16, 0x8005, 0, True, 0xFFFF, 0x44C2, 9),
    "CRC-16/DECT-X": (16, 0x0589, 0, False, 0, 0x007F, 10),
    "CRC-16/CDMA2000": (16, 0xC867, 0xFFFF, False, 0, 0x4C06, 10),
    "CRC-16/T10-DIF": (16, 0x8BB7, 0, False, 0, 0xD0DB, 10),
    "CRC-16/OPENSAFETY-B": (16, 0x755B, 0, False, 0, 0x20FE, 10),
    "CRC-32/JAMCRC": (32, 0x04C11DB7, _ONES_32, True, 0, 0x340BC6D9, 9),
    "CRC-32/CKSUM": (32, 0x04C11DB7, 0, False, _ONES_32, 0x765E7680, 9),
    "CRC-32/AUTOSAR": (32, 0xF4ACFB13, _ONES_32, True, _ONES_32, 0x1697D06A, 10),
    "CRC-32/AIXM": (32, 0x814141AB, 0, False, 0, 0x3010BF7F, 10),
    "CRC-24/OPENPGP": (24, 0x864CFB, 0xB704CE, False, 0, 0x21CF02, 10),
    "CRC-24/LTE-B": (24, 0x800063, 0, False, 0, 0x23EF52, 10),
    "CRC-40/GSM": (40, 0x0004820009, 0, False, (1 << 40) - 1, 0xD4164FC646, 10),
    "CRC-64/XZ": (64, 0x42F0E1EBA9EA3693, _ONES_64, True, _ONES_64, 0x995DC9BBDF1939FA, 10),
    "CRC-64/ECMA-182": (64, 0x42F0E1EBA9EA3693, 0, False, 0, 0x6C40DF5F0B497347, 10),
    "CRC-64/GO-ISO": (64, 0x1B, _ONES_64, True, _ONES_64, 0xB90956C775A41001, 10),
    "CRC-15/CAN": (15, 0x4599, 0, False, 0, 0x059E, 10),
    "CRC-15/MPT1327": (15, 0x6815, 0, False, 1, 0x2566, 10),
    "CRC-14/DARC": (14, 0x0805, 0, True, 0, 0x082D, 10),
    "CRC-13/BBC": (13, 0x1CF5, 0, False, 0, 0x04FA, 10),
    "CRC-12/DECT": (12, 0x80F, 0, False, 0, 0xF5B, 10),
    "CRC-11/FLEXRAY": (11, 0x385, 0x01A, False, 0, 0x5A3, 10),
    "CRC-10/ATM": (10, 0x233, 0, False, 0, 0x199, 10),
    "CRC-8/DVB-S2": (8, 0xD5, 0, False, 0, 0xBC, 9),
    "CRC-8/SAE-J1850": (8, 0x1D, 0xFF, False, 0xFF, 0x4B, 9),
    "CRC-8/AUTOSAR": (8, 0x2F, 0xFF, False, 0xFF, 0xDF, 10),
    "CRC-8/BLUETOOTH": (8, 0xA7, 0, True, 0, 0x26, 10),
    "CRC-8/CDMA2000": (8, 0x9B, 0xFF, False, 0, 0xDA, 10),
    "CRC-8/LTE": (8, 0x9B, 0, False, 0, 0xEA, 10),
    "CRC-8/I-432-1": (8, 0x07, 0, False, 0x55, 0xA1, 10),
    "CRC-8/ROHC": (8, 0x07, 0xFF, True, 0, 0xD0, 10),
    "CRC-7/MMC": (7, 0x09, 0, False, 0, 0x75, 10),
    "CRC-6/G-704": (6, 0x03, 0, True, 0, 0x06, 10),
    "CRC-5/USB": (5, 0x05, 0x1F, True, 0x1F, 0x19, 10),
    "CRC-5/G-704": (5, 0x15, 0, True, 0, 0x07, 10),
    "CRC-5/EPC-C1G2": (5, 0x09, 0x09, False, 0, 0x00, 10),
}
ALIASES = {
    "CRC-16/IBM-SDLC": "CRC-16/X-25",
    "CRC-16/CCITT-FALSE": "CRC-16/IBM-3740",
    "CRC-16/AUG-CCITT": "CRC-16/SPI-FUJITSU",
    "CRC-16/BUYPASS": "CRC-16/UMTS",
    "CRC-16/CC11XX": "CRC-16/CMS",
    "CRC-32/ISO-HDLC": "CRC-32",
    "CRC-32/ISCSI": "CRC-32C",
    "CRC-24Q": "CRC-24/LTE-A",
}
MODELS = {name: Model(*entry[:4], entry[3], entry[4]) for name, entry in ENTRIES.items()}
NAMES = {model: name for name, model in MODELS.items()}
RARITY = {MODELS[name]: float(entry[6]) for name, entry in ENTRIES.items()}


def named_model(name: object) -> Model:
    spelled = str(name).upper()
    model = MODELS.get(ALIASES.get(spelled, spelled))
    if model is None:
        raise InputError(
            f"the CRC {name!r:.40} is unknown; give its width and poly, or one of {', '.join(MODELS)}"
        )
    return model
