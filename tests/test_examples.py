# SPDX-License-Identifier: GPL-3.0-or-later
import re

import pytest
import yaml
from gnuradio import spacetime as st
from grc_files import EXAMPLES, compile_flowgraph, python, run_window
from links import ROOT, assert_same_rate, reference_rows


def assert_reference_bler(name, snr_db, bler, blocks):
    (row,) = (
        r for r in reference_rows() if (r["code"], r["levels"], r["snr_db"]) == (name, 4, snr_db)
    )
    assert_same_rate(bler * blocks, blocks, row["block_errors"], row["blocks"])


def printed_bler(output):
    return float(re.search(r"BLER (\S+)", output)[1])


def test_python_script(tmp_path):
    tables = python(EXAMPLES / "ber_chain.py", home=tmp_path).strip().split("\n\n")
    for name, table in zip(("L2", "L6"), tables, strict=True):
        assert_reference_bler(name, 20, float(re.search(r" 20 +\S+ +(\S+)", table)[1]), 500_000)


def test_headless_flowgraph(tmp_path):
    script = compile_flowgraph("ber_headless.grc", tmp_path)
    assert_reference_bler(
        "L6", 12, printed_bler(python(script, "--snr-db", 12, home=tmp_path)), 200_000
    )


def test_window_follows_its_slider(tmp_path):
    steps = """
wait_until(lambda: graph.errors.blocks() > 20000 and graph.get_ber() > 0)
print(graph.errors.ber(), graph.get_ber_label())
graph._snr_db_win.findChildren(Qt.QDoubleSpinBox)[0].setValue(0)
wait_until(lambda: graph.get_ber() > 0.2)
print(graph.channel.snr_db())
"""
    ber, shown, snr_db = run_window(compile_flowgraph("ber_live.grc", tmp_path), steps).split()[-3:]
    assert 0.002 < float(ber) < 0.004
    assert 0 < float(shown) < 0.01
    assert float(snr_db) == 0


@pytest.mark.parametrize(
    ("parameters", "made"),
    [
        (
            {"name": "abba", "angle": "0.5", "levels": "2"},
            "'abba', levels=2, alphabet='gaussian', angle=0.5",
        ),
        (
            {"name": "L2", "codebook": "bits", "alphabet": "eisenstein"},
            "bits=16, alphabet='eisenstein')",
        ),
    ],
)
def test_code_block_passes_its_parameters(parameters, made, tmp_path):
    script = compile_flowgraph(
        "ber_headless.grc", tmp_path, code=parameters, channel={"rician_k": "2"}
    )
    assert made in script.read_text()
    assert printed_bler(python(script, "--snr-db", 60, home=tmp_path)) == 0


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"code": {"levels": "6"}}, "has_bits"),
        ({"code": {"name": "quaternion8"}}, "Port is not connected"),
        ({"code": {"name": "perfect4"}}, "min_num_rx"),
        ({"code": {"alphabet": "eisenstein"}}, "no Eisenstein form"),
    ],
)
def test_grc_refuses_what_cannot_run(changes, complaint, tmp_path):
    with pytest.raises(AssertionError, match=complaint):
        compile_flowgraph("ber_headless.grc", tmp_path, **changes)


def test_grc_offers_the_whole_catalogue():
    block = yaml.safe_load((ROOT / "grc" / "spacetime_code.block.yml").read_text())
    assert block["parameters"][1]["options"] == st.code_names()
