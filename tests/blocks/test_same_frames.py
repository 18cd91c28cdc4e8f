"""One capture, in any form and chunking and with slips, gives the same frames by every way in."""

import contextlib
import os
import threading

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import blindfec as library
from blindfec.cli.main import main
from blindfec.layers.block.words.framing import Framing
from flowgraphs import Flowgraph
from gnuradio import blindfec, blocks
from slips import losses, slipped
from streams import CCSDS_MARKER, codewords, framed, received

WORDS = 160
BERS = {"802.11n-648-324": 0.02, "802.16e-576-480": 1e-3, "bch-127-92": 1e-3}
# The values, the command's --format, the blocks' input type, and the stock source for it.
FORMS = {
    "soft": (lambda x: 3 * x, "float32", "float", blocks.vector_source_f),
    "bits as floats": (lambda x: (x > 0).astype(np.float32), "float32", "float", blocks.vector_source_f),
    "bits": (lambda x: (x > 0).astype(np.uint8), "uint8", "byte", blocks.vector_source_b),
    "offset binary": (lambda x: (x * 30 + 128).astype(np.uint8), "uint8", "byte", blocks.vector_source_b),
    "signed": (lambda x: (x * 30).astype(np.int8), "int8", "int8", blocks.vector_source_b),
    "complex": (
        lambda x: (x * np.exp(0.3j)).astype(np.complex64),
        "complex64",
        "complex",
        blocks.vector_source_c,
    ),
}


def by_command(values, format, folder, rng):
    """Through a named pipe that is written in pieces."""
    os.mkfifo(folder / "pipe")
    data = values.tobytes()

    def write():
        with contextlib.suppress(BrokenPipeError), (folder / "pipe").open("wb", 0) as pipe:
            for piece in np.split(np.frombuffer(data, np.uint8), np.sort(rng.integers(0, len(data), 20))):
                pipe.write(piece)

    threading.Thread(target=write, daemon=True).start()
    options = ["--format", format, "--emit", "codewords", "--jobs", "1", "-o", str(folder / "out")]
    assert main(["decode", str(folder / "pipe"), "--code", str(folder / "code.json"), *options]) == 0
    return np.fromfile(folder / "out", np.uint8)


def by_blocks(values, input_type, make_source, folder, rng):
    origin = make_source(values.view(np.uint8) if values.dtype == np.int8 else values)
    origin.set_max_noutput_items(int(rng.integers(50, 5000)))
    graph, block = (
        Flowgraph(),
        blindfec.decoder(0, folder / "code.json", emit="codewords", input_type=input_type),
    )
    graph.connect(origin, block)
    packets = graph.listen(block, "pdus")
    graph.finish()
    return np.array([bits for _, bits in packets()]), np.array([facts["success"] for facts, _ in packets()])


@settings(max_examples=6)
@given(st.sampled_from(list(BERS)), st.sampled_from(list(FORMS)), st.booleans(), st.integers(0, 1 << 30))
def test_the_command_the_library_and_the_blocks_agree(tmp_path_factory, name, form, marked, seed):
    code, rng, folder = library.load_code(name), np.random.default_rng(seed), tmp_path_factory.mktemp("run")
    words, framing = codewords(code, WORDS, seed), Framing(code.n, code.n)
    if marked:
        framing = Framing(code.n, 32 + 4 * code.n, marker=CCSDS_MARKER, words=4)
    library.save_code(library.Recovery("complete", "", code, framing), folder / "code.json")
    stream = received(framed(words, CCSDS_MARKER * marked, per_marker=4), BERS[name], seed)
    frame = len(stream) // (WORDS // 4)
    places = [frame * index + rng.integers(32, frame - 12) for index in (8, 19, 30)]
    change, format, input_type, make_source = FORMS[form]
    values = change(slipped(stream, {place: rng.integers(-12, 13) for place in places}, seed))

    decoded = library.decode(values, folder / "code.json", emit="codewords", jobs=1)
    good = decoded.success
    assert losses(decoded, words) <= 24
    # The levels are learnt from what has arrived, so a failed word's best guess may differ.
    assert np.array_equal(by_command(values, format, folder, rng).reshape(words.shape)[good], words[good])
    bits, success = by_blocks(values, input_type, make_source, folder, rng)
    assert np.array_equal(success, good) and np.array_equal(bits[good], words[good])
