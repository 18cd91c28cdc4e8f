"""The blocks beside stock ones: input types, packed output, tags, and failed frames."""

import zlib

import numpy as np
import pmt
import pytest

from blindfec import InputError, load_code
from blindfec.codes.encoder import encode
from flowgraphs import CODE, MARKER, PDU_PORT, Flowgraph, capture, noise, pdu, source, wait_for, with_marker
from gnuradio import blindfec, blocks, digital, gr
from streams import received

QUASI_CYCLIC = "802.11n-648-324"


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def tags_of(sink, key):
    return [(found.offset, pmt.to_python(found.value)) for found in sink.tags() if str(found.key) == key]


def run(*chain):
    graph = Flowgraph()
    graph.connect(*chain)
    output, packets = graph.collect(chain[-1]), graph.listen(chain[-1], "pdus")
    graph.finish()
    return output, packets()


SOURCES = {
    "bits as floats": ("float", lambda x: blocks.vector_source_f((x > 0).astype(np.float32))),
    "bits": ("byte", lambda x: blocks.vector_source_b((x > 0).astype(np.uint8))),
    "offset binary": ("byte", lambda x: blocks.vector_source_b((x * 40 + 128).astype(np.uint8))),
    "signed": ("int8", lambda x: blocks.vector_source_b((x * 40).astype(np.int8).view(np.uint8))),
    "packed": ("packed", lambda x: blocks.vector_source_b(np.packbits(x > 0))),
    "complex": ("complex", lambda x: blocks.vector_source_c(x * np.exp(0.7j))),
}


@pytest.mark.parametrize("form", SOURCES)
def test_any_stream_goes_through_the_framer(form):
    (input_type, make), (symbols, messages) = SOURCES[form], capture(30, ber=1e-6)
    framer = blindfec.soft_framer(96, sync=MARKER, period=128, input_type=input_type)
    output, _ = run(make(with_marker(symbols)), framer, blindfec.decoder(96, CODE))
    assert np.array_equal(output.data(), messages.ravel())


VECTORS = {
    "bits": lambda x: (x > 0).astype(np.uint8),
    "packed": lambda x: np.packbits(x > 0),
    "signed": lambda x: (x * 40).astype(np.int8),
    "complex": lambda x: (x * np.exp(0.7j)).astype(np.complex64),
    "longer than a word": lambda x: np.append(x, np.ones(31, np.float32)),
}


@pytest.mark.parametrize("form", VECTORS)
def test_any_pdu_is_decoded(form):
    symbols, messages = capture(8, ber=1e-6)
    graph, block = Flowgraph(), blindfec.decoder(96, CODE)
    packets = graph.listen(block, "pdus")
    with graph.running():
        for word in symbols:
            values = VECTORS[form](word)
            vector = pmt.init_s8vector(96, values.tolist()) if form == "signed" else pmt.to_pmt(values)
            block._post(PDU_PORT, pmt.cons(pmt.PMT_NIL, vector))
        wait_for(lambda: len(packets()) == 8)
    assert np.array_equal([bits for _, bits in packets()], messages)


def test_packed_frames_pass_the_stock_crc():
    code = load_code("802.11n-648-432")
    payloads = np.random.default_rng(0).integers(0, 256, (20, 50), np.uint8)
    frames = [row.tobytes() + zlib.crc32(row.tobytes()).to_bytes(4, "little") for row in payloads]
    words = encode(code, np.unpackbits(np.frombuffer(b"".join(frames), np.uint8)).reshape(20, -1))
    graph, block = Flowgraph(), blindfec.decoder(0, code, packed=True)
    check, check_pdus = digital.crc32_bb(True), digital.crc32_async_bb(True)
    graph.connect(source(received(words, 0.01)), block, check)
    graph.msg_connect(block, "pdus", check_pdus, "in")
    output, passed = graph.collect(check), graph.listen(check_pdus, "out")
    graph.finish()
    assert np.array_equal(output.data(), payloads.ravel())
    assert np.array_equal([data for _, data in passed()], payloads)


@pytest.mark.parametrize("framer", [False, True])
def test_a_tag_goes_to_the_frame_that_holds_its_symbol(framer):
    symbols, _ = capture(40)
    tags = [tag(0, "rx_time", (5, 0.25)), tag(96 * 7 + 95, "rx_freq", 437e6), tag(96 * 9, "packet_len", 7)]
    before = [blindfec.soft_framer(96)] * framer
    origin = blocks.vector_source_f(symbols.ravel(), False, 1, tags)
    output, packets = run(origin, *before, blindfec.decoder(96 * framer, CODE))
    assert tags_of(output, "rx_time") == [(0, (5, 0.25))] and tags_of(output, "rx_freq") == [(48 * 7, 437e6)]
    assert tags_of(output, "packet_len") == [(48 * index, 48) for index in range(40)]
    assert [index for index, (facts, _) in enumerate(packets) if "rx_freq" in facts] == [7]


@pytest.mark.parametrize("failed", ["keep", "mark", "drop"])
def test_failed_frames_are_kept_marked_or_dropped(failed):
    symbols, messages = capture(20)
    symbols[7] = noise(1)
    origin = blocks.vector_source_f(symbols.ravel(), False, 96, [tag(7, "rx_time", 1.5)])
    output, packets = run(origin, block := blindfec.decoder(96, CODE, failed=failed))
    rows, good = np.reshape(output.data(), (-1, 48)), np.delete(messages, 7, axis=0)
    assert np.array_equal(rows if failed == "drop" else np.delete(rows, 7, axis=0), good)
    assert tags_of(output, "failed") == [(48 * 7, True)] * (failed == "mark")
    assert tags_of(output, "rx_time") == [(48 * 7, 1.5)]
    assert (len(packets), block.counts["failed"]) == (len(rows), 1)


def test_inverted_vectors_are_decoded():
    symbols, messages = capture(30, load_code(QUASI_CYCLIC))
    output, _ = run(source(-symbols), blindfec.decoder(648, QUASI_CYCLIC))
    assert np.array_equal(output.data(), messages.ravel())


def test_short_pdus_of_a_stream_are_aligned_and_each_frame_has_the_metadata_of_its_start():
    symbols, messages = capture(30, load_code(QUASI_CYCLIC))
    stream, graph, block = symbols.ravel()[200:], Flowgraph(), blindfec.decoder(0, QUASI_CYCLIC)
    packets = graph.listen(block, "pdus")
    with graph.running():
        for index, start in enumerate(range(0, len(stream), 360)):
            block._post(PDU_PORT, pdu(stream[start : start + 360], piece=index))
            wait_for(lambda index=index: block._queue._position >= min(len(stream), 360 * (index + 1)))
        wait_for(lambda: len(packets()) == 29)
    assert np.array_equal([bits for _, bits in packets()], messages[1:])
    assert [facts["piece"] for facts, _ in packets()] == [(448 + 648 * i) // 360 for i in range(29)]


def test_a_word_of_any_length_gets_a_buffer_without_a_warning(capfd):
    graph = Flowgraph()
    graph.connect(source(np.ones(648)), blindfec.soft_framer(648), blocks.null_sink(4 * 648))
    graph.finish()
    assert "alignment" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"input_type": "text"}, "input type"),
        ({"n": 7, "input_type": "packed"}, "fill"),
        ({"failed": 1}, "keep"),
    ],
)
def test_a_bad_choice_is_refused_at_once(options, cause):
    with pytest.raises(InputError, match=cause):
        blindfec.decoder(**options)
