# SPDX-License-Identifier: GPL-3.0-or-later
"""The words of matrices written in Mathematica, MATLAB or NumPy notation."""

import re
from typing import NamedTuple

MAX_TOKENS = 600_000  # eighteen, with the spaces, for each entry of the largest code

_PLAIN = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}\ufeff", "--* ")
# A backslash joins two lines, and Mathematica may put one inside a number.
_DIGITS = r"(?:[0-9]+(?:\\\n[0-9]*){0,9})"
_TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]+|\\\n)
      | (?P<newline>\n)
      | (?P<nested_comment>\(\*)
      | (?P<block_comment>%\{{[ \t]*\n)
      | (?P<comment>(?:[%\#]|//|```)[^\n]*)
      | (?P<dots>(?:\.\.\.|…)(?P<continuation>[ \t]*(?:%[^\n]*)?\n)?)
      | (?P<number>(?P<mantissa>{_DIGITS}(?:\.(?!\.\.(?!\.))(?:\\\n)?{_DIGITS}?)?|\.{_DIGITS})
            (?:`+[0-9.]*)?(?:(?:[eE]|\*\^)(?P<exponent>[-+]?[0-9]+))?(?P<unit>[ijIJ](?!\w))?)
      | (?P<wrapper>(?:(?:np|numpy)\.)?(?:array|matrix)\(|cat\(\s*3\s*,)
      | (?P<dtype>dtype\s*=\s*[\w.]+)
      | (?P<label>[A-Za-z_]\w{{0,63}}(?P<subscript>[(\[{{][0-9:, ]{{1,40}}[)\]}}])?[ \t]*:?=)
      | (?P<word>(?:(?:np|numpy)\.)?[^\W\d]\w*)
      | (?P<mark>[-+*/^,;()\[\]{{}}])""",
    re.VERBOSE,
)
_COMMENT_BRACKET = re.compile(r"\(\*|\*\)")


class Token(NamedTuple):
    """`kind` is the mark itself, or number, word, wrapper, label, newline, blank or end."""

    kind: str
    text: str
    position: int
    spaced: bool  # whether space or a comment comes before it
    value: complex = 0


class TextError(ValueError):
    """A fault at a position in the text."""

    def __init__(self, position: int, cause: str) -> None:
        """`position` counts characters from the start of the text."""
        super().__init__(cause)
        self.position = position


def tokenize(text: str) -> list[Token]:
    """The tokens of text whose lines end in a line feed; comments are dropped."""
    text = text.translate(_PLAIN)
    tokens: list[Token] = []
    position = 0
    spaced = commented = False
    for _ in range(MAX_TOKENS):
        if position == len(text):
            return [*tokens, Token("end", "", position, True)]
        match = _TOKEN.match(text, position)
        if match is None:
            raise TextError(position, _unreadable(text[position]))
        kind, end = str(match.lastgroup), match.end()
        line_is_empty = not tokens or tokens[-1].kind in ("newline", "blank")
        if kind == "nested_comment":
            end = _end_of_nested_comment(text, position)
        elif kind == "block_comment":
            end = text.find("%}", position) + 2
            if end < position:
                raise TextError(position, "this comment is never closed with %}")
        elif kind == "dots" and (line_is_empty or not match["continuation"]):
            raise TextError(position, "'...' stands for numbers left out; print the array in full")
        elif kind == "newline" and line_is_empty:
            if not commented and tokens and tokens[-1].kind == "newline":
                tokens[-1] = tokens[-1]._replace(kind="blank")
        elif kind in ("number", "word", "wrapper", "label", "newline", "mark"):
            value = _value(match) if kind == "number" else 0
            tokens.append(Token(match["mark"] or kind, match[0], position, spaced, value))
        spaced = kind not in ("number", "word", "wrapper", "mark")
        commented = kind != "newline" and (commented or kind.endswith("comment"))
        position = end
    raise TextError(position, f"the limit is {MAX_TOKENS:,} numbers, signs and gaps")


def _value(match: re.Match[str]) -> complex:
    value = float(match["mantissa"].replace("\\\n", "") + "e" + (match["exponent"] or "0"))
    return complex(0, value) if match["unit"] else complex(value)


def _unreadable(character: str) -> str:
    if character == "'":
        return "a quote or a transpose is not read; write the plain matrix"
    if character == '"':
        return "numbers take no quotes, and a saved code has nothing before its first field"
    if character == "\N{REPLACEMENT CHARACTER}":
        return "this byte is not UTF-8; write numbers and signs in ASCII"
    return f"cannot read {character!r}; expected numbers and brackets"


def _end_of_nested_comment(text: str, start: int) -> int:
    depth = 0
    for bracket in _COMMENT_BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "(*" else -1
        if depth == 0:
            return bracket.end()
    raise TextError(start, "this comment is never closed with *)")
