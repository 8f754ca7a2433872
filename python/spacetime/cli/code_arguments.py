# SPDX-License-Identifier: GPL-3.0-or-later
"""How every subcommand is told which code to use."""

from __future__ import annotations

import argparse
from typing import Any

from ..catalogue import code as named_code
from ..codebook import Code
from .numbers import count, quantity

CODE_HELP = (
    "a name from 'gr_spacetime info'. Options for this code alone follow a colon: "
    "L6:bits=16, abba:levels=2,angle=0.5"
)

_OPTION_TYPES: dict[str, Any] = {"levels": count, "bits": count, "angle": quantity, "alphabet": str}


def add_alphabet_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that `resolve_code` reads."""
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--levels",
        type=count,
        metavar="Q",
        help="amplitudes for each real coordinate (default: 4, which is 16-QAM)",
    )
    size.add_argument(
        "--bits", type=count, metavar="K", help="use the 2^K points of least energy instead"
    )
    parser.add_argument("--alphabet", metavar="NAME", help="gaussian (the default) or eisenstein")


def resolve_code(text: str, options: argparse.Namespace) -> Code:
    """The code that a command line names."""
    name, own = _split_options(text)
    size = {"levels": options.levels, "bits": options.bits}
    if own.keys() & size.keys():
        size = {key: own.pop(key, None) for key in size}
    if options.alphabet is not None:
        own.setdefault("alphabet", options.alphabet)
    return named_code(name, **size, **own)


def _split_options(text: str) -> tuple[str, dict[str, Any]]:
    name, colon, rest = text.rpartition(":")
    if not colon or "=" not in rest:
        return text, {}
    own = {}
    for item in rest.split(","):
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in _OPTION_TYPES:
            raise ValueError(f"{text}: unknown option {key!r}; use {', '.join(_OPTION_TYPES)}")
        try:
            own[key] = _OPTION_TYPES[key](value)
        except argparse.ArgumentTypeError as error:
            raise ValueError(f"{text}: {error}") from None
    return name, own
