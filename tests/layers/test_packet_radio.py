"""AX.25, FX.25 and IL2P as Dire Wolf's `gen_packets` sends them, and the examples of IL2P's specification."""

import shutil
import subprocess
import wave

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from blindfec.layers.base.signal import Stream
from blindfec.layers.il2p.header import parse_header
from blindfec.layers.il2p.layer import Il2p
from blindfec.link.known import known_links
from packets import as_frames
from transmitters import find

RATE = 48_000
TEXTS = [
    f"packet {index} " + "".join(chr(97 + place * place % 26) for place in range(size))
    for index, size in enumerate((0, 25, 70, 150))
]
ADDRESSES = bytes(letter << 1 for letter in b"TEST  ")


def transmitted(folder, baud, *options):
    """The soft symbols of the audio that `gen_packets` writes."""
    if not shutil.which("gen_packets"):
        pytest.skip("Dire Wolf's gen_packets is not installed")
    (folder / "packets.txt").write_text("".join(f"N0CALL-7>TEST:{text}\n" for text in TEXTS))
    command = ["gen_packets", "-r", str(RATE), "-B", str(baud), *options, "-o", "audio.wav", "packets.txt"]
    if subprocess.run(command, cwd=folder, capture_output=True, timeout=60).returncode:
        pytest.skip(f"this gen_packets lacks {' '.join(options)}; IL2P came with Dire Wolf 1.7")
    with wave.open(str(folder / "audio.wav")) as file:
        audio = np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(float)
    span = RATE // baud
    if baud == 1200:
        turns = 2j * np.pi * np.arange(len(audio)) / RATE
        mark, space = (
            np.convolve(audio * np.exp(tone * turns), np.ones(span), "same") for tone in (1200, 2200)
        )
        audio = np.abs(mark) - np.abs(space)
    # The eye is open where the magnitude is largest, which differs from burst to burst.
    phases = audio[: len(audio) // span * span].reshape(-1, span)
    line = uniform_filter1d(np.abs(phases), 64, axis=0) @ np.exp(2j * np.pi * np.arange(span) / span)
    places = span * np.arange(len(phases)) + np.round(np.unwrap(np.angle(line)) / (2 * np.pi) * span).astype(
        int
    )
    symbols = audio.take(places, mode="clip")
    return np.float32(symbols / np.abs(symbols).max())


def texts_of(frames):
    assert all(frame.data.startswith(ADDRESSES) for frame in frames)
    return [frame.data[16:].decode().rstrip("\n") for frame in frames]


@pytest.mark.parametrize(
    ("name", "baud", "options"),
    [
        ("AX.25", 1200, ()),
        ("AX.25 G3RUH", 9600, ()),
        ("FX.25", 1200, ("-X", "16")),
        ("FX.25 G3RUH", 9600, ("-X", "32")),
        ("IL2P", 1200, ("-I", "0")),
        ("IL2P", 9600, ("-I", "1")),
    ],
)
def test_a_link_is_recognised_and_read(tmp_path, name, baud, options):
    symbols = transmitted(tmp_path, baud, *options)
    found = find(symbols, work=0.5, catalog=True)
    assert found.link.name == name
    assert texts_of(found.link.receive(Stream(symbols))) == TEXTS


def test_fx25_mends_what_hdlc_alone_loses(tmp_path):
    symbols = transmitted(tmp_path, 1200, "-X", "64")
    symbols[::97] *= -1
    assert not len(known_links()["ax25"].receive(Stream(symbols)))
    assert texts_of(known_links()["fx25"].receive(Stream(symbols))) == TEXTS


@pytest.mark.parametrize(
    ("header", "ax25"),
    [
        ("2ba1122425776b2b5468252a27", "968264888aaee4969668908a946fb1"),
        ("63f1404040006b2b5428252a0f", "86a24040404060969668908a947f03f0"),
    ],
)
def test_il2p_headers_of_the_specification(header, ax25):
    parsed = parse_header(bytes.fromhex(header))
    # The second example's two addresses both deny being a command, which IL2P cannot say.
    assert (parsed.size, parsed.prefix[:13].hex(), parsed.prefix[14:].hex()) == (0, ax25[:26], ax25[28:])
    assert parsed.prefix[13] & 127 == int(ax25[26:28], 16) & 127


def test_il2p_packet_of_the_specification_with_a_wrong_byte():
    packet = bytearray.fromhex("26136d028cfefbe8aa942d6a3443353c699f0c755a38a17ff3fc")
    packet[3] ^= 0x41
    (frame,) = Il2p().receive(as_frames([packet]))
    assert frame.data.hex() == "968264888aaee4969668908a9465b8cf303132333435363738"
