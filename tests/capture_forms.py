"""One capture, saved in every form that the command reads. Each writer takes frames and a folder."""

import io
import json
import struct
import tarfile
import zipfile

import numpy as np


def noisy(rows=200, n=40, sigma=0.3, seed=0, ones=0.5):
    rng = np.random.default_rng(seed)
    frames = np.where(rng.random((rows, n)) < ones, 1.0, -1.0) + sigma * rng.standard_normal((rows, n))
    return np.where(np.abs(frames) < 0.1, np.copysign(0.1, frames), frames).astype(np.float32)


def _file(name, content):
    def write(frames, folder):
        data = content(frames)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else bytes(data))
        return folder / name

    return write


def _npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def table(frames, delimiter=",", spell="{:.4f}".format, end="\n"):
    return "".join(delimiter.join(map(spell, row)) + end for row in frames.tolist())


def _comma(value):
    return f"{value:.4f}".replace(".", ",")


def bits(frames):
    return (frames > 0).astype(np.uint8)


def _strings(frames):
    return table(bits(frames), "", str)


def _hex(frames, gap=""):
    return table(np.packbits(bits(frames), axis=1), gap, "{:02x}".format)


def _wrapped(text, width):
    text = text.replace("\n", "")
    return "\n".join(text[i : i + width] for i in range(0, len(text), width))


def _pandas(frames):
    rows = (f"{i},{line}" for i, line in enumerate(table(frames).splitlines(True)))
    return "," + ",".join(map(str, range(frames.shape[1]))) + "\n" + "".join(rows)


def _labelled(frames):
    header = "time,frame,snr," + ",".join(f"s{i}" for i in range(frames.shape[1])) + "\n"
    lines = enumerate(table(frames).splitlines(True))
    return header + "".join(
        f"2024-05-01 10:{i // 60:02}:{i % 60:02},{i},{i % 7}.5,{line}" for i, line in lines
    )


def bpsk(frames, degrees):
    noise = 0.2 * np.random.default_rng(1).standard_normal(frames.shape)
    return ((frames + 1j * noise) * np.exp(1j * np.radians(degrees))).astype("<c8")


def qpsk(frames, degrees):
    return (frames.astype("<f4").reshape(-1).view("<c8") * np.exp(1j * np.radians(degrees))).astype("<c8")


def _integers(frames, gain, dtype, centre=0.0):
    limits = np.iinfo(dtype)
    # Rounding away from the centre keeps every sign.
    values = np.where(frames > 0, np.ceil(centre + gain * frames), np.floor(centre + gain * frames))
    return np.clip(values, limits.min, limits.max).astype(dtype)


def sigmf_metadata(datatype, **more):
    facts = {"core:datatype": datatype, "core:version": "1.0.0", **more}
    return json.dumps({"global": facts, "captures": [{"core:sample_start": 0}], "annotations": []})


def _sigmf(given, datatype="rf32_le", array=lambda f: f.astype("<f4"), spell=str.lower):
    def write(frames, folder):
        (folder / spell("c.sigmf-meta")).write_text(sigmf_metadata(datatype))
        (folder / spell("c.sigmf-data")).write_bytes(array(frames).tobytes())
        return folder / spell(given)

    return write


def _sigmf_dataset(given):
    """A later part of a recording, in a file of another name with a header before each frame."""

    def write(frames, folder):
        metadata = json.loads(sigmf_metadata("rf32_le", **{"core:dataset": "pass.dat", "core:offset": 5000}))
        starts = range(5000, 5000 + frames.size, frames.shape[1])
        metadata["captures"] = [{"core:sample_start": start, "core:header_bytes": 6} for start in starts]
        (folder / "c.sigmf-meta").write_text(json.dumps(metadata))
        (folder / "pass.dat").write_bytes(b"".join(b"header" + row.astype("<f4").tobytes() for row in frames))
        return folder / given

    return write


def _sigmf_by_library(frames, folder):
    import sigmf

    recording = sigmf.SigMFFile(sigmf_metadata("rf32_le"), _sigmf("c.sigmf-data")(frames, folder))
    recording.archive(str(folder / "whole.sigmf"))
    return folder / "whole.sigmf"


def _sigmf_compressed(name):
    def write(frames, folder):
        _sigmf("c")(frames, folder)
        zipped = name.endswith("zip")
        with (
            zipfile.ZipFile(folder / name, "w") if zipped else tarfile.open(folder / name, "w:gz") as archive
        ):
            for part in ("c.sigmf-meta", "c.sigmf-data"):
                (archive.write if zipped else archive.add)(folder / part, f"c/{part}")
        return folder / name

    return write


def meta_header(size, item_size=4, kind=5, complex=False):
    """What file_meta_sink writes before a segment of `size` bytes."""
    entries = {
        "strt": struct.pack(">BQ", 11, 150),
        "bytes": struct.pack(">BQ", 11, size),
        "cplx": bytes([not complex]),
        "type": struct.pack(">BI", 3, kind),
        "size": struct.pack(">BI", 3, item_size),
        "rx_time": struct.pack(">BIBQBd", 12, 2, 11, 0, 4, 0),
        "rx_rate": struct.pack(">Bd", 4, 9600),
        "version": struct.pack(">BI", 3, 0),
    }
    return (
        b"".join(b"\t\7\2\0" + bytes([len(key)]) + key.encode() + value for key, value in entries.items())
        + b"\6\6"
    )


def _inline_meta(frames):
    parts = np.array_split(frames.astype("<f4").reshape(-1), 5)
    return b"".join(meta_header(part.nbytes) + part.tobytes() for part in parts)


def _detached_meta(frames, folder):
    (folder / "c.dat.hdr").write_bytes(meta_header(4 * frames.size))
    return _file("c.dat", lambda f: f.astype("<f4").tobytes())(frames, folder)


RAW = {
    "f32": lambda f: f.astype("<f4"),
    "f64": lambda f: f.astype("<f8"),
    "cfile": lambda f: bpsk(f, 70),
    "s16": lambda f: _integers(f, 3000, "<i2"),
    "s8": lambda f: _integers(f, 30, "i1"),
    "u8": lambda f: _integers(f, 100, "u1", 127.5),
}
LEVELS = {
    "float": lambda f: f,
    "huge float": lambda f: 1e40 * f.astype("<f8"),
    "bool": lambda f: f > 0,
    "bits": bits,
    "integer bits": lambda f: bits(f).astype(int),
    "float bits": lambda f: bits(f).astype("<f4"),
    "probabilities": lambda f: 1 / (1 + np.exp(-3 * f)),
    "three-bit": lambda f: np.minimum(_integers(f, 2, "u1", 3.5), 7),
    "int8": RAW["s8"],
    "uint8": RAW["u8"],
    "uint16": lambda f: _integers(f, 9000, "<u2", 32767.5),
    "complex": lambda f: bpsk(f, 40),
}
# FLAT forms give no frame length, WRAPPED ones have lines that are not frames, and ROWS have a frame a row.
FLAT = {
    **{
        suffix: _file(f"c.{suffix.upper()}", lambda f, make=make: make(f).tobytes())
        for suffix, make in RAW.items()
    },
    **{
        f"unnamed {suffix}": _file("c.bin", lambda f, make=make: make(f).tobytes())
        for suffix, make in RAW.items()
    },
    "unnamed complex at 45": _file("c.dat", lambda f: bpsk(f, 45).tobytes()),
    "unnamed hard float32": _file("c.dat", lambda f: np.sign(f).astype("<f4").tobytes()),
    "unnamed hard float64": _file("c.dat", lambda f: np.sign(f).astype("<f8").tobytes()),
    "unnamed hard int16": _file("c.dat", lambda f: np.sign(f).astype("<i2").tobytes()),
    "unnamed hard int8": _file("c.dat", lambda f: np.sign(f).astype("i1").tobytes()),
    "unnamed small int16": _file("c.dat", lambda f: _integers(f, 50, "<i2").tobytes()),
    "unnamed clipped int8": _file("c.dat", lambda f: _integers(f, 120, "i1").tobytes()),
    "unnamed big-endian int16": _file("c.dat", lambda f: _integers(f, 3000, ">i2").tobytes()),
    "unnamed big-endian float32": _file("c.dat", lambda f: f.astype(">f4").tobytes()),
    "satdump": _file("c.soft", lambda f: _integers(0.7 * np.sign(f) + 0.3 * f, 80, "i1").tobytes()),
    "meteor_demod": _file("c.s", lambda f: _integers(f, 64, "i1").tobytes()),
    "floats named soft": _file("c.soft", lambda f: f.tobytes()),
    "gr-meta int8": _file(
        "c.dat",
        lambda f: meta_header(f.size, 1, 0) + _integers(0.7 * np.sign(f) + 0.3 * f, 80, "i1").tobytes(),
    ),
    "infinities": _file("c.f32", lambda f: (f * np.inf).astype("<f4").tobytes()),
    "sigmf dataset by its metadata": _sigmf_dataset("c.sigmf-meta"),
    "sigmf dataset by its samples": _sigmf_dataset("pass.dat"),
    "unnamed bits": _file("c.dat", lambda f: bits(f).tobytes()),
    "hard uint8": _file("c.u8", lambda f: bits(f).tobytes()),
    "hard 0 and 255": _file("c.u8", lambda f: (255 * bits(f)).tobytes()),
    "three-bit soft": _file("c.u8", lambda f: np.minimum(_integers(f, 2, "u1", 3.5), 7).tobytes()),
    "float 0 and 1": _file("c.f32", lambda f: bits(f).astype("<f4").tobytes()),
    "tiny float64": _file("c.f64", lambda f: (1e-80 * f.astype("<f8")).tobytes()),
    "offset": _file("c.f32", lambda f: (f + 0.8).astype("<f4").tobytes()),
    "packed-msb": _file("c.msb", lambda f: np.packbits(bits(f)).tobytes()),
    "packed-lsb": _file("c.lsb", lambda f: np.packbits(bits(f), bitorder="little").tobytes()),
    "qpsk": _file("c.c64", lambda f: qpsk(f, 20).tobytes()),
    "npy flat big-endian": _file("c.npy", lambda f: _npy(f.astype(">f8").reshape(-1))),
    "npy column": _file("c.npy", lambda f: _npy(f.reshape(-1, 1))),
    "npy I and Q": _file("c.npy", lambda f: _npy(bpsk(f, -30).view("<f4").reshape(-1, 2))),
    "sigmf-meta": _sigmf("c.sigmf-meta"),
    "sigmf-data in capitals": _sigmf("c.sigmf-data", spell=str.upper),
    "sigmf stem, ri16_be": _sigmf("c", "ri16_be", lambda f: _integers(f, 3000, ">i2")),
    "sigmf ci16": _sigmf(
        "c.sigmf-meta", "ci16_le", lambda f: _integers(bpsk(f, 10).view("<f4"), 8000, "<i2")
    ),
    "sigmf archive": _sigmf_by_library,
    "sigmf gz": _sigmf_compressed("w.sigmf.gz"),
    "sigmf zip": _sigmf_compressed("w.sigmf.zip"),
    "gr-meta inline": _file("c.f32", _inline_meta),
    "gr-meta unclosed": _file("c.dat", lambda f: meta_header(0) + f.astype("<f4").tobytes()),
    "gr-meta detached": _detached_meta,
    "a value a line": _file("c.txt", lambda f: table(f.reshape(-1, 1))),
    "a bit a line": _file("c.txt", lambda f: table(bits(f).reshape(-1, 1), spell=str)),
    "a decimal comma a line": _file("c.csv", lambda f: "Wert\r\n" + table(f.reshape(-1, 1), spell=_comma)),
    "index and value": _file(
        "c.csv", lambda f: "n,llr\n" + "".join(f"{i},{v}\n" for i, v in enumerate(f.flat))
    ),
    "one line": _file("c.csv", lambda f: table(f.reshape(1, -1))),
    "python list": _file("c.txt", lambda f: str(bits(f).reshape(-1).tolist())),
    "indented json": _file("c.dat", lambda f: json.dumps(f.tolist(), indent=1)),
    "pairs of bytes": _file("c.csv", lambda f: table(RAW["u8"](f).reshape(-1, 2), spell=str)),
    "one string": _file("c.bits", lambda f: _strings(f).replace("\n", "")),
    "I and Q columns": _file("c.csv", lambda f: "I,Q\n" + table(bpsk(f, 30).view("<f4").reshape(-1, 2))),
    "complex text": _file("c.txt", lambda f: table(bpsk(f, 30).reshape(-1, 1), spell=" ({:.4f})".format)),
}
WRAPPED = {
    "folded bits": _file("c.txt", lambda f: _wrapped(_strings(f), 76)),
    "numpy repr": _file(
        "c.txt",
        lambda f: np.array2string(f.ravel(), 70, threshold=f.size, separator=", ").join(
            ["array(", ", dtype=float32)"]
        ),
    ),
    "xxd -p": _file("c.hex", lambda f: _wrapped(_hex(f), 60)),
}
ROWS = {
    "npy": _file("c.NPY", _npy),
    "npy by columns": _file("c.npy", lambda f: _npy(np.asfortranarray(f.astype(">f4")))),
    "npy cube of bool": _file("c.dat", lambda f: _npy(np.asfortranarray(f.reshape(4, -1, f.shape[1]) > 0))),
    "npy complex": _file("c.npy", lambda f: _npy(bpsk(f, -60))),
    "gr-meta vectors": _file(
        "c.dat", lambda f: meta_header(4 * f.size, 4 * f.shape[1]) + f.astype("<f4").tobytes()
    ),
    "csv": _file("c.csv", table),
    "savetxt": _file("c.dat", lambda f: "# soft symbols\n" + table(f, " ", "{:.18e}".format)),
    "excel": _file("c.CSV", lambda f: "\ufeffsep=;\r\nMessung 7;;\r\n\r\n" + table(f, ";", _comma, ";\r\n")),
    "quoted decimal commas": _file("c.csv", lambda f: table(f, ",", lambda v: f'"{_comma(v)}"')),
    "unicode text": _file("c.txt", lambda f: table(f, "\t", _comma, "\r\n").encode("utf-16")),
    "pandas": _file("c.csv", _pandas),
    "labelled": _file("c.csv", _labelled),
    "csv of bits": _file("c.csv", lambda f: table(bits(f), spell=str)),
    "strings": _file("c.txt", lambda f: "Pass of 3 May\n\n" + _strings(f) + "\n\nend of capture\n"),
    "hex": _file("c.txt", _hex),
    "spaced hex": _file("c.txt", lambda f: _hex(f, " ").upper()),
    "dated hex": _file("c.csv", lambda f: "".join(f"2024-05-01 10:00:07|{x}\n" for x in _hex(f).split())),
    "c array": _file("c.txt", lambda f: table(np.packbits(bits(f), axis=1), ", ", hex, ",\n")),
}
FORMS = FLAT | WRAPPED | ROWS
