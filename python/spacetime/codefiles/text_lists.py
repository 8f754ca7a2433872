# SPDX-License-Identifier: GPL-3.0-or-later
"""Nested lists of numbers from brackets, braces, semicolons and lines."""

import re
from dataclasses import dataclass, field

from .text_numbers import function_name
from .text_rows import is_numpy_print, row_values
from .text_tokens import TextError, Token

MAX_DEPTH = 8

_CLOSERS = {"[": "]", "{": "}", "wrapper": ")"}
_LINE_ENDS = ("newline", "blank")
_OPERATORS = ("+", "-", "*", "/", "^")


@dataclass
class Node:
    """A row of numbers, or a list of nodes."""

    position: int
    values: list[complex] = field(default_factory=list)
    children: list["Node"] = field(default_factory=list)
    by_lines: bool = False  # only the ends of lines divide it, so it may be a wrapped flat list


def parse_lists(tokens: list[Token]) -> Node:
    """The file's lists, under one root."""
    _check_label_order(tokens)
    return _Lists(tokens).root()


def _check_label_order(tokens: list[Token]) -> None:
    """Matrices are taken in the order written, so labels such as B(:,:,2) must agree with it."""
    previous: dict[str, int] = {}
    for token in tokens:
        numbered = token.kind == "label" and re.fullmatch(r"(\D+)([0-9]+)\D+", token.text)
        if numbered and numbered[1] not in ("In[", "Out["):
            stem, index = numbered[1], int(numbered[2])
            if index != previous.get(stem, index - 1) + 1:
                raise TextError(
                    token.position,
                    f"number {index} follows number {previous[stem]}; list the matrices in order",
                )
            previous[stem] = index


class _Lists:
    """Recursive descent over the brackets."""

    def __init__(self, tokens: list[Token]) -> None:
        self._rest = tokens[::-1]
        self._numpy_print = is_numpy_print(tokens)

    def root(self) -> Node:
        children, loose = self._contents(None, 0)
        if children:
            return Node(children[0].position, children=children)
        paragraphs = [
            Node(lines[0].position, children=lines, by_lines=True)
            for paragraph in _split(loose, ("blank", "label"))
            if (lines := self._bare_lines(paragraph))
        ]
        if not paragraphs:
            raise ValueError("the file holds no numbers")
        return Node(paragraphs[0].position, children=paragraphs, by_lines=True)

    def _contents(self, opener: Token | None, depth: int) -> tuple[list[Node], list[Token]]:
        """The lists and the other tokens up to the closing bracket; only one kind has numbers."""
        closer = "end" if opener is None else _CLOSERS[opener.kind]
        children: list[Node] = []
        loose: list[Token] = []
        open_in_entry = 0
        while (token := self._rest.pop()).kind != closer or (open_in_entry and closer != "end"):
            is_argument = token.kind == "[" and bool(loose) and function_name(loose[-1]) is not None
            if token.kind == "(" or is_argument:
                open_in_entry += 1
            elif token.kind in (")", "]") and open_in_entry:
                open_in_entry -= 1
            elif token.kind in _CLOSERS:
                _refuse_operands(loose)
                children.append(self._list(token, opener, depth + 1))
                loose = []
                continue
            elif token.kind == "end" and opener is not None:
                raise TextError(opener.position, f"this {opener.text!r} is never closed")
            elif token.kind in (")", "]", "}"):
                fault = "a '(' is still open" if open_in_entry else "no bracket of its kind is open"
                raise TextError(token.position, f"unexpected {token.text!r}: {fault}")
            loose.append(token)
        if children:
            _refuse_operands(loose)
        return children, loose

    def _list(self, opener: Token, parent: Token | None, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise TextError(opener.position, "the brackets are nested too deeply")
        children, loose = self._contents(opener, depth)
        if opener.kind == "wrapper" and len(children) == 1:
            return children[0]
        if children:
            return Node(opener.position, children=children)
        if all(token.kind in (*_LINE_ENDS, ",", ";") for token in loose):
            raise TextError(opener.position, "this list is empty")
        in_python_list = parent is not None and parent.kind in ("[", "wrapper")
        if any(token.kind == ";" for token in loose):
            return Node(opener.position, children=self._rows_with_semicolons(loose))
        if opener.kind == "[" and not in_python_list and len(rows := self._rows(loose)) > 1:
            return Node(opener.position, children=rows, by_lines=True)
        return self._row(loose, spaces_separate=opener.kind == "[")

    def _row(self, tokens: list[Token], spaces_separate: bool = True) -> Node:
        kept = [token for token in tokens if token.kind not in _LINE_ENDS]
        values = row_values(kept, spaces_separate=spaces_separate, numpy_print=self._numpy_print)
        return Node(kept[0].position, values=values)

    def _rows(self, tokens: list[Token]) -> list[Node]:
        """A row for each line or semicolon; a line that ends in an operator goes on."""
        joined = [
            token
            for before, token in zip([tokens[0], *tokens], tokens, strict=False)
            if not (token.kind in _LINE_ENDS and before.kind in _OPERATORS)
        ]
        return [self._row(row) for row in _split(joined, (*_LINE_ENDS, ";"))]

    def _rows_with_semicolons(self, tokens: list[Token]) -> list[Node]:
        """In MATLAB a line's end also ends a row, but an editor may have wrapped a long one."""
        pieces = [p for p in _split(tokens, (";",)) if any(t.kind not in _LINE_ENDS for t in p)]
        by_piece = [self._rows(piece) for piece in pieces]
        as_matlab = [row for rows in by_piece for row in rows]
        unwrapped = [
            Node(rows[0].position, values=[value for row in rows for value in row.values])
            for rows in by_piece
        ]
        if len(unwrapped) in (1, len(as_matlab)) or not _is_rectangular(unwrapped):
            return as_matlab
        if _is_rectangular(as_matlab):
            raise TextError(
                next(rows[1].position for rows in by_piece if len(rows) > 1),
                "this may be a new row or the rest of the one before; end that line with ; or ...",
            )
        return unwrapped

    def _bare_lines(self, tokens: list[Token]) -> list[Node]:
        rows = []
        for line in _split(tokens, _LINE_ENDS):
            if line[-1].kind == ";":
                line.pop()
            for token in line:
                if token.kind == ";":
                    raise TextError(
                        token.position,
                        "outside brackets, ';' may divide rows or entries; put each matrix in "
                        "[ ], or use commas between entries and a point for decimals",
                    )
            if any(token.kind != "," for token in line):
                rows.append(self._row(line))
        return rows


def _is_rectangular(rows: list[Node]) -> bool:
    return len({len(row.values) for row in rows}) == 1


def _split(tokens: list[Token], separators: tuple[str, ...]) -> list[list[Token]]:
    pieces: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind in separators:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return [piece for piece in pieces if piece]


def _refuse_operands(tokens: list[Token]) -> None:
    for token in tokens:
        if token.kind not in (*_LINE_ENDS, ",", ";", "label"):
            raise TextError(
                token.position,
                f"{token.text[:20]!r} stands beside a list; write factors into the entries, "
                "and begin comments with %, # or (*",
            )
