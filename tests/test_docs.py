# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs each page's Python blocks and gr_spacetime commands, in order, and follows its links."""

import re
import shlex

import pytest
from commands import COMMAND
from grc_files import python
from links import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def steps(page):
    for language, body in FENCE.findall(page.read_text()):
        if language == "python":
            yield body
        elif language == "sh" and re.search(r"^gr_spacetime ", body, re.MULTILINE):
            script = f'set -eo pipefail; gr_spacetime() {{ {shlex.join(COMMAND)} "$@"; }}\n{body}'
            yield f"__import__('subprocess').run(['bash', '-c', {script!r}], check=True)"


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    program = "\n".join([*steps(page), "print('reached the end')"])
    assert python("-c", program, home=tmp_path, cwd=tmp_path).endswith("reached the end\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text())
    ):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
