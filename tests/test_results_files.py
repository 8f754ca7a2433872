# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import errno
import os
import signal

import pytest
from commands import start, wait_until
from gnuradio import spacetime as st
from hypothesis import given
from hypothesis import strategies as some
from links import ROOT

STORED = ROOT / "tests" / "data" / "results-v1.csv"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_to_the_same_counts(stop, tmp_path):
    path = tmp_path / "my results.csv"
    arguments = ["simulate", "L6", "--snr", "10,40", "--max-blocks", "3e7", "--csv", path]
    process = start(*arguments)
    wait_until(lambda: path.exists() and len(st.load_results(path)) == 2)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    kept = st.load_results(path)
    assert [point.finished for point in kept] == [True, False]
    seen = []
    resumed = st.simulate("L6", [10, 40], max_blocks=3e7, csv=path, progress=seen.append)
    assert seen[0] == kept
    assert resumed == st.load_results(path) == st.simulate("L6", [10, 40], max_blocks=3e7)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 1}, "seed is 0, not 1"),
        ({"num_rx": 2}, "receive antennas"),
        ({"errors": 500}, "--extend"),
        ({"snr_db": [10, 12]}, "other codes or SNRs"),
        ({"codes": st.code("L6", 8)}, "which this run does not"),
        ({"codes": st.Code(st.code("L1").basis, name="L6")}, "another basis"),
        ({"fading": st.Fading(rician_k=1)}, "channel"),
    ],
)
def test_other_parameters_are_refused(change, reason, tmp_path):
    first = {"codes": "L6", "snr_db": 10, "csv": tmp_path / "a.csv"}
    st.simulate(**first)
    before = first["csv"].read_bytes()
    with pytest.raises(ValueError, match=reason):
        st.simulate(**first | change)
    assert first["csv"].read_bytes() == before


def test_extending_equals_a_fresh_run(tmp_path):
    st.simulate("L6", 14, errors=50, csv=tmp_path / "a.csv")
    wider = {"codes": ["L2", "L6"], "snr_db": [12, 14], "errors": 900}
    assert st.simulate(**wider, csv=tmp_path / "a.csv", extend=True) == st.simulate(**wider)


def test_a_full_disk_is_reported_first_and_loses_nothing(tmp_path, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = tmp_path / "a.csv"
    results = st.simulate("L6", 10, csv=path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*a\.csv"):
        st.simulate("L6", [10, 90], max_blocks=1e15, csv=path, extend=True)
    assert (st.load_results(path), os.listdir(tmp_path)) == (results, ["a.csv"])


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-2", "1e5", 'a,"b";c', "'quoted", "Γ₂"])
def test_a_name_stays_text(name, tmp_path):
    results = st.simulate(st.Code(st.code("siso").basis, name=name), 0, csv=tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="", encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert row["code"] == (name if name[0].isalpha() else "'" + name)
    assert st.load_results(tmp_path / "a.csv") == results


def test_format_1_opens_and_resumes(tmp_path):
    stored = st.load_results(STORED)
    assert [(r.label, r.snr_db) for r in stored] == [
        (label, snr)
        for label in ("L6, 4 levels", "L5, 5 levels", "L6, 8 bits")
        for snr in (8, 12.5)
    ]
    (tmp_path / "a.csv").write_bytes(STORED.read_bytes())
    codes = ["L6", st.code("L5", 5), st.code("L6", bits=8)]
    assert st.simulate(codes, [8, 12.5], csv=tmp_path / "a.csv") == stored


def test_a_spreadsheets_copy_opens(tmp_path):
    text = STORED.read_text().replace(",4,", ",4.0,").replace(",", ";").replace("\n", ";\r\n")
    (tmp_path / "a.csv").write_text(text, encoding="utf-16")
    assert st.load_results(tmp_path / "a.csv") == st.load_results(STORED)


def test_a_newer_format_is_named(tmp_path):
    (tmp_path / "a.csv").write_text(STORED.read_text().replace("results-1", "results-2"))
    with pytest.raises(ValueError, match="upgrade"):
        st.load_results(tmp_path / "a.csv")


@given(some.data())
def test_damage_gives_usable_results_or_a_message(tmp_path_factory, data):
    rows = [line.split(b",") for line in STORED.read_bytes().split(b"\n")]
    cells = some.binary(max_size=8) | some.sampled_from(
        [b"", b"0", b"-1", b"nan", b"1e999", b"9" * 39, b'"', b"3", b"1,1"]
    )
    for _ in range(data.draw(some.integers(1, 3))):
        row = rows[data.draw(some.integers(0, len(rows) - 1))]
        row[data.draw(some.integers(0, len(row) - 1))] = data.draw(cells)
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(b"\n".join(map(b",".join, rows)))
    try:
        results = st.load_results(path)
    except ValueError as error:
        assert str(error).startswith(str(path))
    else:
        assert all(0 <= r.bler_interval[0] <= r.bler <= r.bler_interval[1] <= 1 for r in results)
