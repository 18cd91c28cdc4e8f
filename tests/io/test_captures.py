import os
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blindfec.errors import InputError
from blindfec.io import source
from blindfec.io.captures import FORMATS
from blindfec.io.captures.capture import files_of, open_capture
from capture_forms import FLAT, FORMS, RAW, ROWS, bits, bpsk, meta_header, noisy, qpsk, sigmf_metadata, table


def read(path, format=None, **options):
    capture = open_capture(path, format, **options)
    return np.concatenate(list(capture.chunks())), capture


def saved(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else bytes(content))
    return folder / name


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_symbols(form, tmp_path):
    frames = noisy()
    symbols, capture = read(FORMS[form](frames, tmp_path), qpsk=form == "qpsk")
    assert symbols.dtype == np.float32
    assert np.array_equal(symbols > 0, frames.ravel() > 0)
    assert np.corrcoef(symbols, frames.ravel())[0, 1] > 0.95
    assert capture.n == 40 if form in ROWS else capture.n is None if form in FLAT else capture.maybe_wrapped
    assert capture.size in (None, frames.size)


@pytest.mark.parametrize("form", FORMS)
def test_small_blocks_change_nothing(form, tmp_path, monkeypatch):
    frames = noisy(400)
    monkeypatch.setattr(source, "BLOCK", 5003)
    symbols, _ = read(FORMS[form](frames, tmp_path), qpsk=form == "qpsk")
    assert np.array_equal(symbols > 0, frames.ravel() > 0)


@pytest.mark.parametrize("form", ["f32", "unnamed s16", "npy by columns", "gr-meta inline", "unicode text"])
def test_a_pipe_is_read_like_a_file(form, tmp_path):
    path = FORMS[form](noisy(), tmp_path)
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[path.read_bytes()])
    writer.start()
    assert np.array_equal(read(tmp_path / "pipe")[0], read(path)[0])
    writer.join()


def test_a_stalled_pipe_is_given_up_with_a_note():
    reader, writer = os.pipe()
    os.write(writer, noisy(10).tobytes())
    symbols, capture = read(f"/dev/fd/{reader}", "float32", until=lambda: True)
    os.close(reader), os.close(writer)
    assert len(symbols) == 400
    assert "stopped reading the pipe" in capture.notes[-1]


@given(
    form=st.sampled_from(sorted(FORMS)),
    rows=st.integers(25, 60),
    n=st.integers(3, 9),
    seed=st.integers(0, 99),
)
def test_any_shape_survives_any_form(tmp_path_factory, form, rows, n, seed):
    frames = noisy(4 * rows, 8 * n, 0.25, seed)
    symbols, _ = read(FORMS[form](frames, tmp_path_factory.mktemp("form")), qpsk=form == "qpsk")
    assert np.array_equal(symbols > 0, frames.ravel() > 0)


@given(form=st.sampled_from(sorted(FORMS)), format=st.sampled_from([None, *FORMATS]), data=st.data())
def test_damage_gives_finite_symbols_or_one_clear_error(tmp_path_factory, form, format, data):
    path = FORMS[form](noisy(8), tmp_path_factory.mktemp("damaged"))
    if path.exists():
        content = path.read_bytes()
        place = int(data.draw(st.floats(0, 1)) * len(content))
        path.write_bytes(
            content[:place] + data.draw(st.binary()) + content[place + data.draw(st.integers(0, 99)) :]
        )
    try:
        assert np.isfinite(read(path, format)[0]).all()
    except InputError as error:
        assert str(path.parent) in str(error)
        assert "\n" not in str(error)


def test_the_sign_of_bytes_behind_a_header_can_be_given(tmp_path):
    path = FORMS["gr-meta int8"](noisy(), tmp_path)
    assert np.array_equal(read(path, "uint8")[0] > 0, noisy().ravel() < 0)
    assert np.array_equal(read(path, "int8")[0] > 0, noisy().ravel() > 0)


@pytest.mark.parametrize("form", ["sigmf dataset by its metadata", "sigmf dataset by its samples"])
def test_every_file_of_a_recording_is_kept_from_being_an_output(form, tmp_path):
    files = files_of(FORMS[form](noisy(), tmp_path))
    assert {tmp_path / "pass.dat", tmp_path / "c.sigmf-meta"} <= set(files)


def test_a_pipe_that_stays_open_gives_what_has_come(monkeypatch):
    monkeypatch.setattr(source, "HEAD_SECONDS", 0.05)
    reader, writer = os.pipe()
    os.write(writer, noisy(10).tobytes())
    chunks = open_capture(f"/dev/fd/{reader}").chunks()
    assert np.array_equal(next(chunks), noisy(10).ravel())
    os.write(writer, noisy(1).tobytes())
    assert np.array_equal(next(chunks), noisy(1).ravel())
    os.close(reader), os.close(writer)


def test_nan_is_an_erasure_and_wild_values_are_clipped(tmp_path):
    values = noisy().ravel()
    values[[3, 4, 5, 6]] = np.nan, np.inf, -np.inf, 1e38
    symbols, capture = read(saved(tmp_path, "c.f32", values.tobytes() + b"\1\2"))
    assert symbols[3] == 0
    assert 2 < symbols[4] == -symbols[5] == symbols[6] < 50
    assert np.array_equal(symbols[7:], values[7:])
    assert [note.split()[:2] for note in capture.notes] == [
        ["dropped", "the"],
        ["took", "1"],
        ["clipped", "3"],
    ]


def test_a_signal_that_grows_louder_is_not_clipped(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 32000)
    values = np.concatenate([noisy().ravel() / 1000, noisy().ravel()])
    assert np.array_equal(read(saved(tmp_path, "c.f32", values.tobytes()))[0], values)


@pytest.mark.parametrize(("sigma", "ones"), [(0.1, 0.5), (0.4, 0.5), (0.8, 0.5), (0.1, 0.25), (0.4, 0.25)])
@pytest.mark.parametrize("offset", [0.0, 0.4, -3.0])
def test_an_offset_is_removed_and_skewed_data_are_not_one(sigma, ones, offset, tmp_path):
    frames = noisy(1500, sigma=sigma, ones=ones)
    symbols, _ = read(saved(tmp_path, "c.f32", (frames + np.float32(offset)).tobytes()))
    assert np.abs(symbols - frames.ravel()).max() <= (0.12 if offset else 0)


@pytest.mark.parametrize("kind", ["all zeros", "bursts", "fading", "skewed in heavy noise"])
def test_uneven_signals_are_left_alone(kind, tmp_path):
    frames = noisy(1500, sigma=0.5, ones=0) if kind == "all zeros" else noisy(1500, sigma=0.2, ones=0.3)
    if kind == "skewed in heavy noise":
        frames = noisy(1500, sigma=0.8, ones=0.25)
    if kind == "bursts":
        frames[400:] = np.random.default_rng(1).normal(0, 0.2, (1100, 40))
    if kind == "fading":
        frames *= np.geomspace(0.1, 3, 1500, dtype=np.float32)[:, None]
    assert np.array_equal(read(saved(tmp_path, "c.f32", frames.tobytes()))[0], frames.ravel())


def test_real_recordings_are_left_alone(shared, tmp_path):
    paths = list((shared / "captures").glob("*.f32"))
    assert paths
    for path in paths:
        for name in (path, saved(tmp_path, "unnamed", path.read_bytes())):
            symbols, capture = read(name)
            assert np.array_equal(symbols, np.fromfile(path, "<f4")), path
            assert len(capture.notes) == (name != path)


def test_silence_at_the_start_does_not_decide_the_levels(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 8000)
    symbols, _ = read(saved(tmp_path, "c.u8", bytes(20000) + RAW["u8"](noisy()).tobytes()))
    assert np.array_equal(symbols[20000:] > 0, noisy().ravel() > 0)


def test_long_runs_are_not_taken_for_oversampling(tmp_path):
    frames = noisy(600)
    frames[::2] = -np.abs(frames[::2])
    assert np.array_equal(
        read(saved(tmp_path, "c.c64", bpsk(frames, 0).tobytes()))[0] > 0, frames.ravel() > 0
    )


def turning(cycles, frames):
    return (bpsk(frames, 0).ravel() * np.exp(2j * np.pi * np.linspace(0, cycles, frames.size))).astype("<c8")


REFUSED = [
    ("c.f32", lambda f: b"", "it is empty"),
    ("c.c64", lambda f: turning(300, f).tobytes(), "still rotating; demodulate first"),
    ("c.c64", lambda f: turning(0.4, f).tobytes(), "still rotating"),
    ("c.bin", lambda f: turning(300, f).tobytes(), "still rotating"),
    ("c.c64", lambda f: bpsk(np.repeat(f, 2), 10).tobytes(), "still oversampled; demodulate first"),
    (
        "c.c64",
        lambda f: bpsk(np.repeat(np.sign(f), 8) + noisy(1600, 40, 0.6, 5, 0).ravel() + 1, 0).tobytes(),
        "oversampled",
    ),
    ("c.c64", lambda f: qpsk(f, 0).tobytes(), "give --qpsk"),
    ("c.f32", lambda f: bpsk(f, 0).tobytes(), "look like complex64"),
    ("c.f32", lambda f: f.astype("<f8").tobytes(), "look like float64"),
    ("c.f32", lambda f: RAW["s16"](f).tobytes(), "look like int16"),
    ("c.f32", lambda f: bits(f).tobytes(), "look like uint8"),
    ("c.f32", lambda f: f.astype(">f4").tobytes(), "its name says float32"),
    ("c.s16", lambda f: RAW["s16"](f).astype(">i2").tobytes(), "look like int16-be"),
    ("c.f64", lambda f: f.tobytes(), "look like float32"),
    ("c.u8", lambda f: f.tobytes(), "look like float32"),
    ("c.s16", lambda f: f.tobytes(), "look like float32"),
    ("c.u8", lambda f: np.packbits(bits(f)).tobytes(), "--format packed-msb or packed-lsb"),
    ("c.bin", lambda f: np.packbits(bits(f)).tobytes(), "--format packed-msb or packed-lsb"),
    ("c.bin", lambda f: (64 * f).clip(-100, 100).astype("i1").tobytes(), "give --format"),
    ("c.bin", lambda f: bits(f).astype("<i8").tobytes(), "give --format"),
    ("c.wav", lambda f: b"RIFF\0\0\0\0WAVE" + f.tobytes(), "demodulate first"),
    ("c.txt", lambda f: f.tobytes(), "binary data"),
    ("c.npy", lambda f: b"\x93NUMPY\1\0\4\0{oh}", "header is damaged"),
    ("c.dat", lambda f: meta_header(8) + bytes(400), "header is damaged"),
    ("c.sigmf-data", lambda f: f.tobytes(), "c.sigmf-meta is missing"),
    ("c.sigmf-meta", lambda f: sigmf_metadata("rf32_le"), "c.sigmf-data, which is missing"),
    ("c.sigmf", lambda f: f.tobytes(), "not a SigMF archive"),
    ("c.csv", lambda f: table(f[:50]) + table(f[:1, 1:]) + table(f), "line 51 holds 39 values"),
    (
        "c.csv",
        lambda f: table(f[:50]) + "0.5,O.7" + ",1" * 38 + "\n" + table(f),
        "line 51: 'O.7' is not a number",
    ),
    ("c.csv", lambda f: "about " + table(f), "line 1: 'about "),
    ("c.txt", lambda f: table(f.reshape(-1, 1)) + "lost lock\n1.0\n", "line 8001"),
    ("c.csv", lambda f: "soft,snr,doppler\n" + table(f[:, :3]), "which of the columns"),
    ("c.csv", lambda f: "1.01101E+39\n" * 50, "import them as text"),
    (
        "c.csv",
        lambda f: "".join(row.lstrip("0") for row in table(bits(f), "", str).splitlines(True)),
        "leading zeros",
    ),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[f"{r[0]} {r[2]}" for r in REFUSED])
def test_what_would_be_misread_is_refused(name, content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, name, content(noisy())))


def test_a_phase_that_moves_after_the_start_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 64000)
    with pytest.raises(InputError, match="rotating"):
        read(saved(tmp_path, "c.c64", bpsk(noisy(), 0).tobytes() + bpsk(noisy(), 80).tobytes()))


def test_an_endless_line_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("blindfec.io.text.lines.LONGEST_LINE", 1000)
    with pytest.raises(InputError, match="line 1 is longer than the limit of 1,000"):
        read(saved(tmp_path, "c.txt", "01" * 600))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.5,,-1\n-1,NaN,2\n1,-1,#N/A\n2,-2,\n", [0.5, 0, -1, -1, 0, 2, 1, -1, 0, 2, -2, 0]),
        ("\u22121,5\n2,25\n-3\n", [-1.5, 2.25, -3]),
        ('"1,200"\n-950\n"-1,100"\n', [1200, -950, -1100]),
        ("TRUE;FALSE;TRUE\rFALSE;FALSE;TRUE\r", [1, -1, 1, -1, -1, 1]),
        ("llr\n-\n\uff11.5\n(2.5)\n3-\n```\n", [1.5, -2.5, -3]),
        ("s1,s10,s2\n1,-2,3\n-4,5,-6\n", [1, 3, -2, -4, -6, 5]),
        ("1.200;-950;-1.100\n", [1200, -950, -1100]),
        ("1 200,5;-950;-1 100\n", [1200.5, -950, -1100]),
        ("s1;s2;s3\n1;-2;3\ns1;s2;s3\n-4;5;-6\n", [1, -2, 3, -4, 5, -6]),
    ],
)
def test_cells_as_people_type_them(text, values, tmp_path):
    assert read(saved(tmp_path, "c.csv", text))[0].tolist() == values


@pytest.mark.parametrize("detached", [False, True])
def test_what_gnu_radio_itself_writes(detached, tmp_path):
    gr = pytest.importorskip("gnuradio.gr")
    import pmt

    from gnuradio import blocks

    frames, path, graph = noisy(), str(tmp_path / "c.dat"), gr.top_block()
    tag = gr.python_to_tag(
        {"offset": 7, "key": pmt.intern("snr"), "value": pmt.from_double(9), "srcid": pmt.PMT_F}
    )
    sink = blocks.file_meta_sink(160, path, 1, 1, blocks.GR_FILE_FLOAT, False, 30, pmt.make_dict(), detached)
    graph.connect(blocks.vector_source_f(frames.ravel().tolist(), False, 40, [tag]), sink)
    graph.run()
    sink.close()
    symbols, capture = read(path)
    assert np.array_equal(symbols, frames.ravel())
    assert (capture.format, capture.n) == ("gr-meta", 40)
