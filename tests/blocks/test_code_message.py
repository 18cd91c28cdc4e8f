from dataclasses import replace

import numpy as np
import pmt
import pytest

from blindfec import load_code
from blindfec.codes.constructions import bch
from blindfec.io.matrices.code_file import format_code_file
from blindfec.layers.block.words.framing import Framing
from flowgraphs import CODE, MARKER
from gnuradio.blindfec.code_message import CodeMessage

CODES = {
    "constants": lambda: replace(CODE, constants=np.arange(48, dtype=np.uint8) % 2),
    "algebraic": lambda: bch(31, 16),
    "punctured": lambda: load_code("ccsds-ar4ja-2048-1024"),
}


@pytest.mark.parametrize("kind", CODES)
def test_a_message_carries_all_that_the_code_file_does(kind):
    code = CODES[kind]()
    framing = Framing(code.n, None, marker=MARKER, gap=3, words=None, scrambler="ccsds")
    sent = CodeMessage("partial", code, framing, "sink").to_pmt()
    received = CodeMessage.from_pmt(pmt.deserialize_str(pmt.serialize_str(sent)))
    assert (received.status, received.sink) == ("partial", "sink")
    assert format_code_file(received.code, received.framing) == format_code_file(code, framing)


def test_a_users_message_needs_only_the_matrix():
    message = CodeMessage.from_pmt(
        pmt.to_pmt({"shape": [2, 3], "starts": [0, 2, 4], "columns": [0, 1, 1, 2]})
    )
    assert (message.status, message.code.matrix.tolist()) == ("complete", [[1, 1, 0], [0, 1, 1]])
