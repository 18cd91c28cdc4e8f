import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from blindfec import Code, InputError, Recovery, load_code, save_code
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.constructions import quasi_cyclic
from blindfec.io.matrices.alist import format_alist
from blindfec.io.matrices.code_file import format_code_file
from blindfec.io.matrices.dialects import parse_code
from blindfec.io.matrices.loading import load_framed_code
from blindfec.io.matrices.saving import MATRIX_WRITERS, write_generator
from blindfec.layers.block.words.framing import Framing
from capture_forms import table

HAMMING = np.array([[1, 1, 1, 0, 1, 0, 0], [0, 1, 1, 1, 0, 1, 0], [1, 1, 0, 1, 0, 0, 1]], np.uint8)
ALIST = format_alist(Code.from_matrix(HAMMING)).decode()
BASE = np.array([[0, 3, -1, 1, 0, -1], [2, -1, 4, -1, 0, 0]])
matrices = (
    st.integers(1, 9)
    .flatmap(
        lambda rows: arrays(
            np.uint8, st.tuples(st.just(rows), st.integers(rows + 1, 70)), elements=st.integers(0, 1)
        )
    )
    .filter(np.any)
)


def parsed(content, z=None):
    return parse_code(content.encode() if isinstance(content, str) else content, [], z)[0]


def rows_of(code):
    return sorted(map(tuple, code.rows))


def written(save, *values, **named):
    file = io.BytesIO()
    save(file, *values, **named)
    return file.getvalue()


FOREIGN_WRITERS = {
    "savetxt": lambda h: written(np.savetxt, h),
    "csv": lambda h: table(h, spell=str),
    "strings": lambda h: table(h, "", str),
    "python": lambda h: str(h.tolist()).replace("],", "],\n"),
    "json": lambda h: json.dumps(h.tolist()),
    "indented json": lambda h: json.dumps(h.tolist(), indent=1),
    "numpy repr": repr,
    "c": lambda h: str(h.tolist()).replace("[", "{").replace("]", "}") + ";",
    "matlab line": lambda h: "H = [" + table(h, " ", str, "; ")[:-2] + "];",
    "octave sparse": lambda h: (
        f"Compressed Column Sparse (rows = {len(h)}, cols = {h.shape[1]})\n"
        + "".join(f"  ({i + 1}, {j + 1}) -> 1\n" for i, j in np.argwhere(h))
    ),
    "matlab": lambda h: "% parity checks\nH = [\n" + table(h, " ", str, ";\n") + "];\n",
    "npy": lambda h: written(np.save, np.asfortranarray(h.astype(">i4"))),
    "savez": lambda h: written(np.savez, G=h.T, H=h),
    "csc": lambda h: written(scipy.sparse.save_npz, scipy.sparse.csc_matrix(h)),
    "coo": lambda h: written(scipy.sparse.save_npz, scipy.sparse.coo_matrix(h.astype(float))),
    "market": lambda h: written(scipy.io.mmwrite, scipy.sparse.coo_matrix(h.astype(float))),
    "market pattern": lambda h: written(scipy.io.mmwrite, scipy.sparse.coo_matrix(h), field="pattern"),
    "market array": lambda h: written(scipy.io.mmwrite, h.astype(int)),
}


@pytest.mark.parametrize("writer", FOREIGN_WRITERS)
@given(matrix=matrices)
def test_what_other_tools_write(writer, matrix):
    assert np.array_equal(parsed(FOREIGN_WRITERS[writer](matrix)).matrix, matrix)


@pytest.mark.parametrize(
    "writer", [*(MATRIX_WRITERS[s] for s in (".alist", ".npz", ".mtx")), format_code_file]
)
@given(matrix=matrices)
def test_what_we_write_reads_back(writer, matrix):
    code = parsed(writer(Code.from_matrix(matrix)))
    assert (code.width, rows_of(code)) == (matrix.shape[1], rows_of(Code.from_matrix(matrix)))


@given(matrix=matrices)
def test_scipy_reads_what_we_write(matrix):
    for suffix, read in ((".npz", scipy.sparse.load_npz), (".mtx", scipy.io.mmread)):
        assert np.array_equal(
            read(io.BytesIO(MATRIX_WRITERS[suffix](Code.from_matrix(matrix)))).toarray(), matrix
        )


@given(shifts=arrays(np.int64, (2, 3), elements=st.integers(-1, 10)), seed=st.integers(0, 9))
def test_qc_reads_back_whatever_the_order_of_the_rows(shifts, seed):
    code = quasi_cyclic(np.hstack([shifts, [[1, 0, -1], [5, 0, 0]]]), 11)
    shuffled = Code.from_matrix(
        np.random.default_rng(seed).permutation(code.matrix), punctured=tuple(range(11))
    )
    back = parsed(MATRIX_WRITERS[".qc"](shuffled))
    assert (rows_of(back), back.punctured) == (rows_of(code), shuffled.punctured)


@given(writer=st.sampled_from([*MATRIX_WRITERS.values(), format_code_file]), data=st.data())
def test_damage_gives_a_sound_code_or_one_clear_error(writer, data):
    content = writer(quasi_cyclic(BASE, 5))
    place = int(data.draw(st.floats(0, 1)) * len(content))
    patch = data.draw(st.text("0123456789- \n,", max_size=5)).encode()
    try:
        code = parsed(content[:place] + patch + content[place + data.draw(st.integers(0, 9)) :])
        assert 0 <= code.columns.min() <= code.columns.max() < code.width
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("name", "truth", "z"),
    [
        ("ccsds_128_64_crlf_comments.alist", "ccsds_tc_128_64", None),
        ("neal_wifi_648_324_rows_first.alist", "wifi_648_324", None),
        ("wifi_648_324.qc", "wifi_648_324", None),
        ("simgunz_wifi_648_12_base.txt", "wifi_648_324", 27),
        ("commpy_wimax_1440_720_tabs_unpadded.txt", (1440, 720), None),
        ("ecct_bch_31_16_dense.txt", (31, 16), None),
    ],
)
def test_matrix_files_of_other_tools(shared, name, truth, z):
    code = load_code(shared / "matrix-files" / name, circulant_size=z)
    if isinstance(truth, str):
        assert rows_of(code) == rows_of(load_code(shared / "codes" / f"{truth}.alist"))
    else:
        assert (code.n, code.k) == truth


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", "  \n\n").rstrip(),
}


@pytest.mark.parametrize("resave", RESAVED)
@pytest.mark.parametrize(
    "text", [ALIST, format_code_file(Code.from_matrix(HAMMING)).decode(), table(HAMMING)]
)
def test_files_saved_again_by_editors(resave, text):
    assert np.array_equal(parsed(RESAVED[resave](text)).matrix, HAMMING)


@pytest.mark.parametrize(
    "text",
    [
        "Hamming (7,4)\n" + ALIST.replace(" ", ";").replace("\n", ";;\n"),
        ALIST.replace("\n", " "),
        "".join(ALIST.splitlines(True)[:11]),
        "3 7\n" + table(HAMMING, " ", str),
        "7 4\n" + table(HAMMING, " ", str),
        table(HAMMING, " ", str, "; "),
        json.dumps(HAMMING.astype(str).tolist()),
        "```\n" + table(HAMMING, " ", str) + "```\n",
        table(HAMMING.T, " ", str),
        written(np.save, HAMMING.T),
        "".join(f"   ({i + 1},{j + 1})   1\n" for j, i in np.argwhere(HAMMING.T)),
        "".join(f"  ({i}, {j})\t1.0\n" for i, j in np.argwhere(HAMMING)),
        "".join(f"{i + 1} {j + 1} 1\n" for i, j in np.argwhere(HAMMING)),
        ",0,1,2,3,4,5,6\n"
        + "".join(f"{i},{row}" for i, row in enumerate(table(HAMMING, spell=str).splitlines(True))),
        table(HAMMING, ";", "{},0".format),
        table(HAMMING, ",", "{}E+00".format),
        '// by hand\n{"format": "blindfec-code", "version": 1.0, "width": 7,\n'
        '"checks": [[0, 1, 2, 4], [1, 2, 3, 5], [6, 0, 1, 3]], "a later key": 0}',
    ],
)
def test_variations_on_a_matrix(text):
    assert np.array_equal(parsed(text).matrix, HAMMING)


def test_an_alist_that_is_mostly_padding():
    code = parsed("12 2\n2 2\n2 1 1" + " 0" * 9 + "\n2 2\n1 2\n1 0\n2 0\n" + "0 0\n" * 9 + "1 2\n1 3\n")
    assert (code.width, rows_of(code)) == (12, [(0, 1), (0, 2)])


def with_line(number, text):
    lines = ALIST.splitlines()
    return "\n".join([*lines[: number - 1], text, *lines[number:]])


def code_file(**changes):
    return json.dumps(json.loads(format_code_file(Code.from_matrix(HAMMING))) | changes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        (with_line(5, "1 9"), "line 5: 9 is outside 1 to 3"),
        (with_line(5, "1 1"), "line 5: 1 is listed twice"),
        (with_line(5, "1"), "line 5: column 1 does not list the 2 ones"),
        (with_line(6, "1 2 x"), "line 6: 'x' is not a whole number"),
        (with_line(12, "1 2 3 6"), "line 12: row 1 lists column 6"),
        (ALIST[:50], "line 10: the file ends inside"),
        ("2000000000 5\n3 6\n", "line 1: the matrix has 2,000,000,000 columns, and the limit is 131,072"),
        ("2 1 99999999\n0 1\n", "the limit is 131,072"),
        ("4 2 5\n0 1 2 3\n0 1 2\n", "line 3 holds 3 numbers, where 4 are due"),
        (table(BASE, " ", str), "--circulant-size Z"),
        ("1 0 1 1\n0 1 1 0\n1 1 0\n1 1 1 1\n", "line 3 holds 3 entries"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 4 2\n1 1\n3 1\n", "line 4: an entry must"),
        ('{"format": "blindfec-code",\n"version": 1,,}', "line 2: broken JSON"),
        ('{"status": "complete"}', "not a code file"),
        (code_file(version=99), "needs a newer blindfec"),
        (code_file(checks=[[0, 7]]), "check 0 must list columns from 0 to 6"),
        (code_file(framing={"n": 8, "period": 8}), "words of 8 symbols"),
    ],
    ids=range(18),
)
def test_a_broken_file_gets_its_line_and_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3 7\n" + table(HAMMING[:2], " ", str), "size as 3 and 7, but 2 rows of 7 follow"),
        ("s1,s2,s3,s4,s5,s6,s7,s8\n" + table(HAMMING, ",", str, ",\n"), "last column, 's8', is empty"),
        ("(1,1) 1\n(1,2) 1\n: :\n(3,7) 1\n", "line 3"),
        ("1,1,1,0,1,0,0\nl,1,1,1,0,1,0\nx,1,0,1,0,0,1\n", "line 2"),
        ("G = [1 0 1 1; 0 1 0 1]", "generator matrix"),
        (written(np.savez, G=HAMMING), "generator matrix"),
    ],
    ids=range(6),
)
def test_what_may_be_another_matrix_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        parsed(content)


@pytest.mark.parametrize(
    ("text", "notice"), [(table(HAMMING.T), "transposed"), (table(HAMMING, ",", str, ",\n"), "empty cell")]
)
def test_the_library_warns_of_a_doubtful_reading(text, notice, tmp_path):
    (tmp_path / "h.csv").write_text(text)
    with pytest.warns(UserWarning, match=notice):
        assert np.array_equal(load_code(tmp_path / "h.csv").matrix, HAMMING)


def test_an_array_is_no_file():
    with pytest.raises(InputError, match="from_matrix"):
        load_code(HAMMING)


def test_a_missing_file_is_not_taken_for_a_name(tmp_path):
    with pytest.raises(InputError, match=r"cannot read found\.json: no such file"):
        load_code("found.json")
    assert load_code("802.11n-648-324").k == 324


def test_a_version_1_code_file_still_opens():
    code, framing = load_framed_code(Path(__file__).with_name("version_1.json"))
    assert np.array_equal(code.matrix, HAMMING)
    assert (code.name, code.constants.tolist(), code.message_positions) == (
        "hamming-7-4",
        [0, 1, 0],
        (0, 1, 2, 3),
    )
    assert code.algebraic == Algebraic("bch", 11, 7, 1, 2)
    assert framing == Framing(7, 40, 21, "0100010111001111", 3, 2, True, True, "ccsds", "1......")


def test_the_code_file_keeps_everything(tmp_path):
    code, framing = load_framed_code(Path(__file__).with_name("version_1.json"))
    bursts = replace(framing, n=6, period=None, words=None, fixed=None)
    save_code(Recovery("partial", "", replace(code, punctured=(6,)), bursts), tmp_path / "c.JSON")
    back, framing = load_framed_code(tmp_path / "c.JSON", notes := [])
    assert (framing, back.punctured, back.constants.tolist()) == (bursts, (6,), [0, 1, 0])
    for fact in ("name", "algebraic", "message_positions"):
        assert getattr(back, fact) == getattr(code, fact)
    assert "partial" in notes[0]


def test_the_alist_has_its_independent_rows_first():
    code = parsed(format_alist(Code.from_matrix(HAMMING[[0, 0, 1, 2]])))
    assert np.array_equal(code.matrix, HAMMING[[0, 1, 2, 0]])


def test_the_generator_is_systematic_and_orthogonal_to_h(tmp_path):
    write_generator(Code.from_matrix(HAMMING, [1, 0, 0]), tmp_path / "g.mtx")
    generator = load_code(tmp_path / "g.mtx").matrix
    assert np.array_equal(generator[:, :4], np.eye(4))
    assert not (generator @ HAMMING.T % 2).any()
