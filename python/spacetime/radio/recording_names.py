# SPDX-License-Identifier: GPL-3.0-or-later
"""Which files a recording's name stands for."""

from __future__ import annotations

RAW_SUFFIXES = (".cf32", ".fc32", ".cfile", ".raw", ".iq", ".bin", ".dat")
ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
META_SUFFIX = ".sigmf-meta"
DATA_SUFFIX = ".sigmf-data"


def is_raw(name: str) -> bool:
    """Whether the name is that of bare cf32 samples; "-" is a pipe of them."""
    return name == "-" or name.lower().endswith(RAW_SUFFIXES)


def sigmf_pair(name: str) -> tuple[str, str]:
    """The metadata and data files, given either or what the two have in common."""
    for suffix in (META_SUFFIX, DATA_SUFFIX, ".sigmf"):
        if name.endswith(suffix):
            name = name.removesuffix(suffix)
            break
    return name + META_SUFFIX, name + DATA_SUFFIX
