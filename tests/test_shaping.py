# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import spacetime as st
from links import all_bits, as_coordinates, assert_same_decisions, gaussian, nearly_collapsed, send


def lattice_points(code, symbols):
    return as_coordinates(code, symbols) - (code.box_levels - 1) / 2


@pytest.mark.parametrize(
    ("name", "bits", "energy"),
    [
        *zip(["L2", "L4", "L5", "L6"], [8] * 4, [2.0, 3.0, 3.5, 4.2188], strict=True),
        *zip(["L2", "L4", "L5", "L6"], [16] * 4, [9.0343, 10.7371, 12.8340, 18.0625], strict=True),
    ],
)
def test_codebook_has_the_least_energy_and_unit_power(name, bits, energy):
    code = st.code(name, bits=bits)
    labels = all_bits(bits)
    symbols = code.map(labels)
    assert (code.size, code.rate, code.levels) == (2**bits, bits / 4, None)
    np.testing.assert_array_equal(code.demap(symbols), labels)
    assert (lattice_points(code, symbols) ** 2).sum(axis=1).mean() == pytest.approx(
        energy, abs=1e-4
    )
    assert np.mean(abs(symbols.astype(complex)) ** 2) == pytest.approx(1, abs=1e-6)
    assert (abs(code.encode(symbols).astype(complex)) ** 2).sum(axis=1).mean() == pytest.approx(
        1, abs=1e-6
    )


@pytest.mark.parametrize("bits", [1, 2, 5, 8])
@pytest.mark.parametrize("checks", [None, ["1110"]])
@pytest.mark.parametrize("kind", ["skewed", "hexagonal"])
def test_any_basis_gets_its_shortest_points(kind, checks, bits):
    basis = st.code("alamouti", alphabet="eisenstein").basis
    if kind == "skewed":
        basis = basis + 0.2 * gaussian(np.random.default_rng(0), 4, 2, 2)
    code = st.Code(basis, parity_checks=checks, bits=bits)

    def energies(points):
        return (abs(np.tensordot(points, basis, 1)) ** 2).sum(axis=(1, 2))

    box = np.array(list(itertools.product(range(-7, 8), repeat=4)))
    box = box[~(box @ code.parity_checks.T % 2).any(axis=1)]
    least = min(np.sort(energies(box + shift))[: 2**bits].mean() for shift in (0, 0.5))
    symbols = code.map(all_bits(bits))
    assert energies(lattice_points(code, symbols)).mean() == pytest.approx(least)
    np.testing.assert_array_equal(code.demap(symbols), all_bits(bits))


@pytest.mark.parametrize("bits", [1, 3, 13, 24, 32, 48])
@pytest.mark.parametrize("name", ["L2", "L6", "golden"])
def test_bits_survive_the_link(name, bits):
    code = st.code(name, bits=bits)
    sent = np.random.default_rng(bits).integers(0, 2, (300, bits))
    sent[0], sent[1] = 0, 1
    h = gaussian(np.random.default_rng(0), 300, 2, code.num_tx)
    decided = st.decode(code, h @ code.encode(code.map(sent)), h)
    np.testing.assert_array_equal(code.demap(decided), sent)


@pytest.mark.slow
@pytest.mark.parametrize("snr_db", [-10, 5, 15, 25])
@pytest.mark.parametrize(
    ("name", "bits"),
    [
        ("L6", 1),
        ("L6", 8),
        ("L6", 14),
        ("L2", 11),
        ("L5", 10),
        ("L1", 9),
        ("alamouti", 7),
        ("icosian-punctured", 10),
    ],
)
def test_decoders_are_ml_over_exactly_the_codebook(name, bits, snr_db):
    code = st.code(name, bits=bits)
    count = min(1500, 2 ** (21 - bits))
    channels = [None, nearly_collapsed(count, 1)] if code.num_tx == 4 else [None]
    for channel in channels:
        _, y, h = send(code, count, snr_db, h=channel)
        expected = st.decode(code, y, h, "exhaustive")
        assert_same_decisions(code, y, h, st.decode(code, y, h, "sphere"), expected)
        for instruction_set in st.instruction_sets():
            found = st.decode(code, y, h, instruction_set=instruction_set)
            assert_same_decisions(code, y, h, found, expected)


@pytest.mark.slow
def test_32_bits_need_no_table():
    program = """
from resource import RUSAGE_SELF, getrusage
from gnuradio import spacetime as st
before = getrusage(RUSAGE_SELF).ru_maxrss
st.code("L6", bits=32).map([1] * 32)
print(getrusage(RUSAGE_SELF).ru_maxrss - before)
"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 50_000


@pytest.mark.parametrize(("name", "bits"), [("L6", 0), ("L6", 61), ("icosian-punctured", 40)])
def test_too_many_bits_are_refused(name, bits):
    basis = st.code(name).basis + 0.01 * gaussian(np.random.default_rng(0), 8, 4, 4)
    with pytest.raises(ValueError, match="bits"):
        st.Code(basis, bits=bits)


@pytest.mark.parametrize(
    ("name", "bits", "index", "amplitudes"),
    [
        ("L6", 8, 100, [0, 2, 0, -2, 2, 0, 2, 0]),
        ("L6", 16, 100, [-1, -1, 1, 1, -1, -1, -3, 1]),
        ("L6", 16, 65535, [5, 1, 5, 1, -1, -1, -5, 3]),
        ("L2", 13, 8191, [-3, 1, -1, 1, 3, 1, 1, 1]),
    ],
)
def test_the_order_that_recordings_rely_on_is_kept(name, bits, index, amplitudes):
    code = st.code(name, bits=bits)
    np.testing.assert_array_equal(
        2 * lattice_points(code, code.map(all_bits(bits)[index])), [amplitudes]
    )
