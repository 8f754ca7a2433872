# SPDX-License-Identifier: GPL-3.0-or-later
import pickle

import numpy as np
import pytest
from gnuradio import spacetime as st
from links import SIGMAS, all_bits, all_points, as_coordinates, gaussian


@pytest.mark.parametrize(
    ("name", "levels", "size"),
    [
        ("L5", 5, 97_969),
        ("L6", 3, 481),
        ("L6", 6, 104_976),
        ("L6", 11, 13_410_241),
        ("L4", 64, 2**47),
        ("perfect4", 63, 63**32),
    ],
)
def test_size_and_rate(name, levels, size):
    code = st.code(name, levels)
    assert code.size == size
    assert code.rate == pytest.approx(np.log2(float(size)) / 4)


def skewed_code(levels):
    return st.Code(
        gaussian(np.random.default_rng(0), 6, 2, 3), levels, ["110000", "001000", "100101"]
    )


SMALL = [st.code(name, levels) for name in ("L1", "L3", "L4", "L6") for levels in (2, 3, 4)]
SMALL += [skewed_code(levels) for levels in (2, 3, 4, 5)]


@pytest.mark.parametrize("code", SMALL, ids=repr)
def test_scaling_is_exact_over_the_whole_codebook(code):
    points = all_points(code)
    amplitudes = 2.0 * points - code.levels + 1
    symbols = amplitudes.view(complex) * code.symbol_scale
    words = code.encode(symbols)
    assert len(points) == code.size
    assert np.mean(abs(symbols) ** 2) == pytest.approx(1, abs=1e-12)
    assert (abs(words.astype(complex)) ** 2).sum(axis=1).mean() == pytest.approx(1, abs=1e-6)
    expected = np.tensordot(amplitudes, code.basis, 1) * code.codeword_scale
    np.testing.assert_allclose(words, expected, atol=1e-6)


@pytest.mark.parametrize("code", [code for code in SMALL if code.has_bits], ids=repr)
def test_labelling_is_one_to_one(code):
    bits = all_bits(code.bits_per_codeword)
    symbols = code.map(bits)
    np.testing.assert_array_equal(
        np.unique(as_coordinates(code, symbols), axis=0), all_points(code)
    )
    np.testing.assert_array_equal(code.demap(symbols), bits)


@pytest.mark.parametrize("levels", [4, 16, 64])
@pytest.mark.parametrize(
    ("name", "fixed"), [("L2", []), ("L4", [7]), ("L5", [5, 7]), ("L6", [3, 5, 6, 7])]
)
def test_labels_are_gray(name, fixed, levels):
    code = st.code(name, levels)
    symbols = code.random_symbols(500)
    columns = []
    for k, q in enumerate(as_coordinates(code, symbols).T):
        value = q >> (k in fixed)
        width = levels.bit_length() - 1 - (k in fixed)
        columns += [(value ^ value >> 1) >> place & 1 for place in reversed(range(width))]
    np.testing.assert_array_equal(code.demap(symbols), np.transpose(columns))
    np.testing.assert_array_equal(code.map(np.transpose(columns).ravel()), symbols)


@pytest.mark.parametrize(
    "code", [st.code("L6", 3), st.code("L5", 2), skewed_code(5), st.code("L6", bits=7)], ids=repr
)
def test_random_symbols_are_uniform(code):
    counts = np.unique(code.random_symbols(200 * code.size, seed=3), axis=0, return_counts=True)[1]
    assert len(counts) == code.size
    assert abs(((counts - 200) ** 2 / 200).sum() - code.size) < SIGMAS * np.sqrt(2 * code.size)


def test_bases_are_the_papers_matrices():
    c1, c2, c3, c4 = c = gaussian(np.random.default_rng(0), 4)
    k1, k2, k3, k4 = c.conj()
    field = [
        [c1, 1j * c4, 1j * c3, 1j * c2],
        [c2, c1, 1j * c4, 1j * c3],
        [c3, c2, c1, 1j * c4],
        [c4, c3, c2, c1],
    ]
    quaternion = [
        [c1, 1j * c2, -k3, -k4],
        [c2, c1, 1j * k4, -k3],
        [c3, 1j * c4, k1, k2],
        [c4, c3, -1j * k2, k1],
    ]
    for name, matrix in (("L1", field), ("L2", quaternion), ("L6", quaternion)):
        np.testing.assert_allclose(np.tensordot(c.view(float), st.code(name).basis, 1), matrix)


@pytest.mark.parametrize("code", [st.code("L6", 5), st.code("L4", bits=11)], ids=repr)
def test_pickles(code):
    copy = pickle.loads(pickle.dumps(code))
    assert (repr(copy), copy.description) == (repr(code), code.description)
    np.testing.assert_array_equal(copy.random_symbols(50), code.random_symbols(50))


def test_the_basis_is_a_private_copy():
    basis = st.code("alamouti").basis.copy()
    code = st.Code(basis)
    basis[0] = 0
    assert code.basis[0].any()
    with pytest.raises(ValueError, match="read-only"):
        code.basis[0] = 0


BASIS = st.code("alamouti").basis


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: st.code("L7"), "nearest names are .*L6"),
        (lambda: st.code("alamuti"), "alamouti"),
        (lambda: st.code("L6", levels=1), "from 2 to 64"),
        (lambda: st.code("L6", levels=65), "from 2 to 64"),
        (lambda: st.code("L6", levels=4.5), "whole number"),
        (lambda: st.code("L6", levels=4, bits=8), "not both"),
        (lambda: st.code("L6", angle=1), "no parameter"),
        (lambda: st.code("L6", 6).map([0] * 12), "bits="),
        (lambda: st.code("L6", 6).demap(np.ones((1, 4))), "bits="),
        (lambda: st.code("L6").map(np.zeros((3, 16))), r"\(n, 12\)"),
        (lambda: st.code("L6").map([255] * 12), "unpackbits"),
        (lambda: st.code("L6").encode(np.ones((3, 5))), r"\(n, 4\)"),
        (lambda: st.Code(BASIS[0]), "dimension, num_tx, block_length"),
        (lambda: st.Code(BASIS[:3]), "must be even"),
        (lambda: st.Code(np.ones((2, 9, 1))), "8 antennas"),
        (lambda: st.Code([BASIS[0], -2 * BASIS[0]]), "dependent.*matrix 2"),
        (lambda: st.Code(BASIS * np.nan), "NaN"),
        (lambda: st.Code([[[1, 2]], [[3]]]), "equal length"),
        (lambda: st.Code(BASIS, parity_checks=[[1, 1]]), r"\(n, 4\)"),
        (lambda: st.Code(BASIS, parity_checks="1120"), "only 0 and 1"),
        (lambda: st.Code(BASIS, 2, np.eye(4)), "one codeword"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
