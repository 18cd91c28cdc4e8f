import json
import os
import shutil
import subprocess

import numpy as np
import pytest

from blindfec.errors import InputError
from blindfec.io.captures.capture import open_capture


def packets(lengths, seed=0):
    rng = np.random.default_rng(seed)
    return [b"\xaa\x2d" + bytes([i]) + rng.bytes(length - 3) for i, length in enumerate(lengths)]


RAGGED, EQUAL = packets([8, 12, 40, 8, 17, 16, 9, 33] * 4), packets([12] * 10)


def bit_string(data):
    return "".join(f"{byte:08b}" for byte in data)


def letters(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def dump(data, line):
    return "\n".join(line(i, data[i : i + 16]) for i in range(0, len(data), 16))


def message_debug(data):
    lines = dump(data, lambda i, part: f"{i:04x}: {part.hex(' ')} ")
    return f"***** VERBOSE PDU DEBUG PRINT ******\n()\npdu length = {len(data):10} bytes\n{lines}\n{'*' * 36}"


def flex_json(data, codes):
    record = {"time": "2024-05-01 10:00:00", "rows": [{"len": 8 * len(data), "data": data.hex()}]}
    return json.dumps(record | ({"codes": [f"{{{8 * len(data)}}}{data.hex()}"]} if codes else {}))


SPELLINGS = {
    "rtl_433 codes": lambda p: f"{{{8 * len(p)}}}{p.hex()}",
    "rtl_433 bitbuffer": lambda p: f"bitbuffer:: Number of rows: 1\n[00] {{{8 * len(p)}}} {p.hex(' ')} : 101",
    "rtl_433 fields": lambda p: f"time : @0.1s\nlen : {8 * len(p)}  data : {p.hex()}\n_ _ _ _",
    "rtl_433 json": lambda p: flex_json(p, True),
    "rtl_433 json rows": lambda p: flex_json(p, False),
    "rtl_433 in colour": lambda p: f"\x1b[34mcodes : \x1b[0m{{{8 * len(p)}}}{p.hex()}\x1b[0m",
    "log with remarks": lambda p: f"2024-05-01 10:00:07,{p.hex()},ok,seen twice",
    "urh bits": lambda p: f"{bit_string(p)} [Pause: 1001 samples]",
    "urh hex": lambda p: f"{p.hex()}\t[Pause: 12.5 ms]",
    "urh command": lambda p: f"{bit_string(p)}/500ms",
    "urh xml": lambda p: f'<message bits="{bit_string(p)}" pause="100"/>',
    "message debug": message_debug,
    "message debug of bits": lambda p: message_debug(np.unpackbits(np.frombuffer(p, "u1")).tobytes()),
    "message debug of floats": lambda p: message_debug(
        (np.unpackbits(np.frombuffer(p, "u1")) - 0.5).astype("<f4").tobytes()
    ),
    "wireshark": lambda p: dump(p, lambda i, part: f"{i:04x}   {part.hex(' '):47}   {letters(part)}") + "\n",
    "tcpdump": lambda p: (
        "10:00:00.1 IP\n" + dump(p, lambda i, part: f"\t0x{i:04x}:  {part.hex(' ', -2):39}  {letters(part)}")
    ),
    "hex": bytes.hex,
    "0x hex": lambda p: "0x" + p.hex(),
    "spaced hex": lambda p: p.hex(" "),
    "hex between labels": lambda p: f"RX: {p.hex(' ')} OK",
    "unpadded bytes": lambda p: " ".join(f"{byte:X}" for byte in p),
    "c arrays": lambda p: "{" + ", ".join(map(hex, p)) + "},",
    "bits": bit_string,
    "inspectrum": lambda p: "".join(f"{0.9 if bit == '1' else -0.9}, " for bit in bit_string(p)),
}


def read(text, folder, name="c.txt"):
    (folder / name).write_text(text)
    capture = open_capture(folder / name)
    return [frame for frames in capture.signals() for frame in frames], capture


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("sent", "name"), [(RAGGED, "c.txt"), (EQUAL, "c.log")], ids=["ragged", "equal"])
def test_packets_are_read_as_their_tools_write_them(spelling, sent, name, tmp_path):
    frames, capture = read("".join(SPELLINGS[spelling](p) + "\n" for p in sent), tmp_path, name)
    assert [frame.data for frame in frames] == sent
    assert capture.packet_lengths == [8 * len(p) for p in sent]
    assert capture.n == (96 if sent is EQUAL else None)


def test_rtl_433_gives_lengths_in_bits(tmp_path):
    text = "-X n=a,preamble={8}aa\ncodes : {25}fb2dd58, {0}0, { 5}c8\n"
    frames, _ = read(text, tmp_path)
    assert [(len(frame), frame.data.hex()) for frame in frames] == [(25, "fb2dd580"), (5, "c8")]


def test_one_odd_packet_among_equal_ones_is_kept(tmp_path):
    sent = packets([8] * 30 + [6] + [8] * 30)
    assert [frame.data for frame in read("\n".join(map(bytes.hex, sent)), tmp_path)[0]] == sent


def test_a_first_byte_that_counts_is_no_address(tmp_path):
    sent = [bytes([16 * i]) + p for i, p in enumerate(EQUAL)]
    assert [frame.data for frame in read("\n".join(p.hex(" ") for p in sent), tmp_path)[0]] == sent


def test_an_index_is_no_byte(tmp_path):
    sent = packets([9] * 60)
    frames, _ = read("\n".join(f"{i} {p.hex(' ')}" for i, p in enumerate(sent)), tmp_path)
    assert [frame.data for frame in frames] == sent


def test_whole_numbers_get_their_leading_zeros_back(tmp_path):
    numbers = np.random.default_rng(0).integers(0, 1 << 32, 200).tolist()
    frames, _ = read("\n".join(f"{number:X}" for number in numbers), tmp_path)
    assert [frame.data for frame in frames] == [number.to_bytes(4, "big") for number in numbers]


@pytest.mark.parametrize(
    "command", ["xxd", "xxd -g 1", "xxd -b", "hexdump -C", "hexdump", "od -Ax -tx1z", "od -tx1", "od -x"]
)
def test_what_the_dump_tools_themselves_write(command, tmp_path):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command} is not installed")
    data = b"".join(RAGGED) + bytes(100) + b"cafe 0123 beef#a" * 2 + b"12345678abcdefa"
    (tmp_path / "c.txt").write_bytes(subprocess.run(command.split(), input=data, capture_output=True).stdout)
    capture = open_capture(tmp_path / "c.txt")
    assert np.packbits(np.concatenate(list(capture.chunks())) > 0).tobytes() == data
    assert capture.packet_lengths is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{64}ffe42279f3bd44fe\n{64}66a852c1\n", "line 2 promises 64 bits, and holds 32"),
        ("0101 [Pause: 5 samples]\n01x1 [Pause: 5 samples]\n", "line 2: '01x1' is not"),
        (message_debug(RAGGED[2]).replace("\n0020", "\n0030"), "the address is 0030, but 32 bytes"),
        (message_debug(EQUAL[0]).replace(" 12 ", " 13 ") + "\n" + message_debug(EQUAL[1]), "promises 13"),
        ("12 3O 45 1f\n" + "12 34 56 7f\n" * 9, "line 1: '3O' is not hex"),
        ("0000: ab cd e 12\n0000: ab cd ef 12\n", "'e' is not a whole number of hex bytes"),
        ("00000000: 64636261 68676665  abcdefgh\n", "little-endian"),
        (dump(bytes(range(160, 240)), lambda i, part: f"{i:02x} {part.hex(' ')}"), "addresses or data"),
    ],
)
def test_doubtful_packets_are_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(text, tmp_path)


@pytest.mark.parametrize("spelling", ["rtl_433 json", "message debug", "hex"])
def test_a_live_pipe_gives_the_packets_that_have_come(spelling):
    reader, writer = os.pipe()
    os.write(writer, "".join(SPELLINGS[spelling](p) + "\n" for p in RAGGED).encode())
    frames = next(open_capture(f"/dev/fd/{reader}").signals())
    os.close(reader), os.close(writer)
    assert [frame.data for frame in frames] == RAGGED
