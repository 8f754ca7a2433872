# SPDX-License-Identifier: GPL-3.0-or-later
"""Where one entry of a row ends and the next begins.

Commas decide where a row has them. Elsewhere spaces do, by MATLAB's rule: ``1 -2i`` is two
entries and ``1 - 2i`` is one. NumPy's print breaks that rule, because it pads ``1. -2.j``.
"""

import re

from .text_numbers import entry_value, function_name
from .text_tokens import TextError, Token

_OPERAND_ENDS = ("number", "word", ")", "]")
_OPERAND_STARTS = ("number", "word", "(")


def is_numpy_print(tokens: list[Token]) -> bool:
    """Whether every number is half of a pair such as ``0.5 -1.j``, with no semicolon about."""
    letters = "".join(_letter(token) for token in tokens).replace("-", "+")
    return re.fullmatch(r"(?:\+?r\+j|[\[\], ])*", letters) is not None


def _letter(token: Token) -> str:
    if token.kind == "number":
        return "?" if "." not in token.text else "j" if token.text[-1] == "j" else "r"
    if token.kind in ("newline", "blank", "label", "wrapper", ")", "end"):
        return " "
    return token.kind if token.kind in ("[", "]", ",", "+", "-") else "?"


def row_values(tokens: list[Token], *, spaces_separate: bool, numpy_print: bool) -> list[complex]:
    """The entries of a row. A comma may end it."""
    if any(token.kind == "," for token in tokens) or not spaces_separate:
        entries = _split_at_commas(tokens)
        if spaces_separate:
            for entry in entries:
                _refuse_mixed_separators(entry)
    else:
        entries = _split_at_spaces(tokens, numpy_print)
    return [entry_value(entry) for entry in entries]


def _split_at_commas(tokens: list[Token]) -> list[list[Token]]:
    entries: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind != ",":
            entries[-1].append(token)
        elif entries[-1]:
            entries.append([])
        else:
            raise TextError(token.position, "expected a number before this comma")
    return [entry for entry in entries if entry]


def _refuse_mixed_separators(entry: list[Token]) -> None:
    """``[1 -1, 2]`` has three entries in MATLAB and two in Python."""
    first, *others = _gaps(entry)
    for start in others:
        if not (len(others) == 1 and _adds_imaginary_part(entry[first:start], entry[start:])):
            raise TextError(
                entry[start].position,
                "this row has both commas and spaces between its entries; use one or the other, "
                "and a point for decimals",
            )


def _split_at_spaces(tokens: list[Token], numpy_print: bool) -> list[list[Token]]:
    starts = _gaps(tokens)
    entries: list[list[Token]] = []
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=True):
        entry = tokens[start:end]
        if entries and _adds_imaginary_part(entries[-1], entry):
            if numpy_print:
                entries[-1] += entry
                continue
            if entry[0].kind == "+" and entries[-1][0].kind not in ("+", "-"):
                raise TextError(
                    entry[0].position,
                    "this may be an entry of its own or the imaginary part of the one before; "
                    "put commas between the entries",
                )
        entries.append(entry)
    return [entry for entry in entries if entry]


def _gaps(tokens: list[Token]) -> list[int]:
    """The indices at which MATLAB would begin an entry."""
    starts = [0]
    depth = 0
    for index, token in enumerate(tokens):
        if depth == 0 and index and token.spaced and _ends_operand(tokens[index - 1]):
            tight = index + 1 < len(tokens) and not tokens[index + 1].spaced
            if token.kind in _OPERAND_STARTS or (token.kind in ("+", "-") and tight):
                starts.append(index)
        depth += (token.kind in ("(", "[")) - (token.kind in (")", "]"))
    return starts


def _ends_operand(token: Token) -> bool:
    return token.kind in _OPERAND_ENDS and function_name(token) is None


def _adds_imaginary_part(before: list[Token], after: list[Token]) -> bool:
    """Whether these read as a real number and then a signed imaginary one."""
    return after[0].kind in ("+", "-") and not _is_imaginary(before) and _is_imaginary(after)


def _is_imaginary(tokens: list[Token]) -> bool:
    return any(
        token.text[-1] in "ijIJ" and (token.kind == "number" or len(token.text) == 1)
        for token in tokens
    )
