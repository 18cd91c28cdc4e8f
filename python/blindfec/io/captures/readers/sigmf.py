"""SigMF, by either file or the archive. The library reads the metadata; the samples are streamed."""

import contextlib
import json
import lzma
import re
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike, same_file
from blindfec.io.captures.readers.raw import Values, paired, typed
from blindfec.io.source import Bytes, Source
from blindfec.io.text.lines import decode_text

META, DATA = ".sigmf-meta", ".sigmf-data"
NAME = re.compile(r"\.sigmf(-meta|-data|\.gz|\.xz|\.zip)?$", re.IGNORECASE)
LARGEST_METADATA = 1 << 26
MOST_NEIGHBOURS = 64  # metadata files that are searched for the name of a data file
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


def recording_files(path: PathLike) -> list[Path]:
    """The metadata and the data that `path` stands for, in any letter case, whether or not they exist."""
    path = Path(path)
    stem = path.name[: -len(META)] if path.name.lower().endswith((META, DATA)) else path.name
    spellings = [
        [Path(path.parent, stem + spell(suffix)) for spell in (str.lower, str.upper)]
        for suffix in (META, DATA)
    ]
    return [
        next((p for p in (path, *pair) if _alike(p, pair[0]) and p.exists()), pair[0]) for pair in spellings
    ]


def named_dataset(path: PathLike) -> list[Path]:
    """Metadata and the file that its core:dataset names, if `path` is either of the two."""
    own = recording_files(path)[0]
    if own.is_file():
        data = _dataset_in(own)
        return [own, data] if data else []
    if Path(path).is_file():
        likeliest = recording_files(Path(path).with_suffix(""))[0]
        for meta in chain([likeliest], islice(Path(path).parent.glob(f"*{META}"), MOST_NEIGHBOURS)):
            if (data := _dataset_in(meta)) and same_file(data, path):
                return [meta, data]
    return []


def _dataset_in(meta: Path) -> Path | None:
    with contextlib.suppress(OSError, ValueError, TypeError, LookupError, RecursionError):
        if meta.is_file() and meta.stat().st_size <= LARGEST_METADATA:
            name = json.loads(decode_text(meta.read_bytes()))["global"]["core:dataset"]
            return meta.parent / Path(name).name if name else None
    return None


def read_sigmf(path: PathLike, notes: list[str]) -> Values:
    if str(path) == "-":
        raise InputError("SigMF cannot come through a pipe; give the name of its file")
    meta, data = named_dataset(path) or recording_files(path)
    if meta.exists():
        recording = _recording(Source.open(meta))
        if Path(path).is_file() and not (same_file(path, meta) or same_file(path, data)):
            raise InputError(f"{meta.name} describes {data.name}, not this file; give either, or a --format")
        if not data.is_file():
            raise InputError(f"its samples should be in {data.name}, which is missing")
        return _values(recording, Source.open(data), notes)
    if str(path).lower().endswith(DATA):
        raise InputError(f"{meta.name} is missing; put it beside the data, or give their --format")
    try:
        return _values(*_unpack(Path(path)), notes)
    except _DAMAGE:
        raise InputError("it is not a SigMF archive, or it is damaged") from None


def _alike(one: Path, other: Path) -> bool:
    return one.name.lower() == other.name.lower()


def _unpack(path: Path) -> tuple[Any, Source]:
    archive: Any
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if zipped:
        archive = zipfile.ZipFile(path)
        sizes, extract = {item.filename: item.file_size for item in archive.infolist()}, archive.open
    else:
        archive = tarfile.open(path)  # noqa: SIM115
        sizes, extract = {item.name: item.size for item in archive if item.isfile()}, archive.extractfile
    names = [name for name in sizes if not Path(name).name.startswith("._")]  # macOS adds these
    metas = [name for name in names if name.lower().endswith(META)]
    if len(metas) != 1:
        raise InputError(f"the archive holds {len(metas)} recordings; unpack it and give one {META} file")
    recording = _recording(Source(extract(metas[0]), sizes[metas[0]]))
    named = Path(str(recording.get_global_field("core:dataset") or metas[0][: -len(META)] + DATA))
    found = [name for name in names if _alike(Path(name), named)]
    found = found or [name for name in names if name.lower().endswith(DATA)]
    if len(found) > 1:
        raise InputError(f"the archive holds {len(found)} data files; unpack it and give the {META} file")
    data = found[0] if found else None
    if data is None:
        raise InputError("the archive holds no samples")
    return recording, Source(extract(data), sizes[data])


def _recording(source: Source) -> Any:
    from sigmf import SigMFFile
    from sigmf.error import SigMFError

    try:
        content = json.loads(decode_text(source.read(LARGEST_METADATA)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return SigMFFile(metadata={"captures": [], "annotations": [], **content})
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} of the metadata: broken JSON: {error.msg.lower()}") from None
    except (SigMFError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError('the metadata are not SigMF: they need a "global" object') from None


def _values(recording: Any, source: Source, notes: list[str]) -> Values:
    from sigmf.sigmffile import dtype_info

    datatype = recording.get_global_field("core:datatype")
    if not re.fullmatch("[rc](f32|f64|[iu](8|16|32))(_[lb]e)?", str(datatype)):
        raise InputError(f"core:datatype cannot be {datatype!r:.40}; soft symbols are usually rf32_le")
    if (channels := recording.get_global_field("core:num_channels", 1)) != 1:
        raise InputError(f"it has {channels!r:.20} channels; save the one that holds the symbols")
    info = dtype_info(datatype)
    trailer = recording.get_global_field("core:trailing_bytes", 0)
    first = recording.get_global_field("core:offset", 0)
    try:
        headers = [(c["core:sample_start"], c["core:header_bytes"]) for c in _with_headers(recording)]
    except (TypeError, KeyError):
        raise InputError('"captures" must list objects with a core:sample_start') from None
    if any(type(number) is not int or number < 0 for pair in [*headers, [trailer, first]] for number in pair):
        raise InputError("the metadata's byte and sample counts must be whole numbers")
    size = max(0, (source.size or 0) - trailer - sum(length for _, length in headers))
    # Samples are numbered from core:offset, though some writers count from the file's start all the same.
    first *= all(start >= first for start, _ in headers)
    places = [((start - first) * info["sample_size"], length) for start, length in headers]
    arrays = typed(_samples(source, places, size), info["component_dtype"], notes)
    return Values(paired(arrays, notes) if info["is_complex"] else arrays, size // info["sample_size"])


def _with_headers(recording: Any) -> list[Any]:
    return [capture for capture in recording.get_captures() if "core:header_bytes" in capture]


def _samples(source: Source, headers: list[tuple[int, int]], size: int) -> Iterator[Bytes]:
    """`size` bytes of samples, without the foreign headers that lie at these places among them."""
    done = 0
    try:
        for place, length in [*sorted(headers), (size, 0)]:
            yield from source.blocks(min(place, size) - done)
            done = min(place, size)
            for _ in source.blocks(length):
                pass
    except _DAMAGE:
        raise InputError("the archive is damaged") from None
