# SPDX-License-Identifier: GPL-3.0-or-later
"""One complex entry from its tokens: arithmetic on numbers, with no names but a fixed few."""

import cmath
import math
from collections.abc import Callable

from .text_tokens import TextError, Token

MAX_NESTING = 20

_CONSTANTS = {"i": 1j, "j": 1j, "I": 1j, "J": 1j, "pi": math.pi, "Pi": math.pi, "E": math.e}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sqrt": lambda z: cmath.sqrt(z + 0j),  # adding zero keeps -2 above the branch cut
    "exp": cmath.exp,
}
_CLOSERS = {"(": ")", "[": "]"}


def function_name(token: Token) -> str | None:
    """The function that this token names, as sqrt, Sqrt or np.sqrt, if any."""
    name = token.text.rpartition(".")[2].lower()
    return name if token.kind == "word" and name in _FUNCTIONS else None


def entry_value(tokens: list[Token]) -> complex:
    """The value of tokens such as ``0.5 - 1.*I`` or ``(1+1i)/sqrt(2)``."""
    if len(tokens) == 1 and tokens[0].kind == "number":
        value = tokens[0].value
    else:
        try:
            value = _Entry(tokens).whole()
        except ZeroDivisionError:
            raise TextError(tokens[0].position, "division by zero") from None
        except OverflowError:
            value = math.inf
    return _finite(value, tokens[0])


def _finite(value: complex, token: Token) -> complex:
    if not cmath.isfinite(value):
        raise TextError(token.position, "this number is too large")
    return value


class _Entry:
    """Recursive descent."""

    def __init__(self, tokens: list[Token]) -> None:
        last = tokens[-1]
        self._rest = [Token("end", "", last.position + len(last.text), True), *reversed(tokens)]

    def whole(self) -> complex:
        value = self._sum(0)
        self._expect("end", "a comma, or an operator,")
        return value

    def _take(self, *kinds: str) -> Token | None:
        return self._rest.pop() if self._rest[-1].kind in kinds else None

    def _expect(self, kind: str, description: str) -> None:
        if not self._take(kind):
            token = self._rest[-1]
            found = f"before {token.text[:20]!r}" if token.text else "here"
            raise TextError(token.position, f"expected {description} {found}")

    def _sum(self, depth: int) -> complex:
        if depth > MAX_NESTING:
            raise TextError(self._rest[-1].position, "the parentheses are nested too deeply")
        value = self._product(depth)
        while self._rest[-1].kind in ("+", "-"):
            value += self._product(depth)
        return value

    def _product(self, depth: int) -> complex:
        value = self._power(depth)
        while True:
            following = self._rest[-1]
            if self._take("/"):
                self._refuse_imaginary_literal()
                value /= self._power(depth)
            elif self._take("*") or following.kind in ("word", "("):  # Mathematica's "2 I"
                value *= self._power(depth)
            else:
                return value

    def _refuse_imaginary_literal(self) -> None:
        """``1/2I`` is i/2 in Mathematica, and ``1/2i`` is -i/2 in MATLAB."""
        token = self._rest[-1]
        if token.kind == "number" and token.value.imag:
            raise TextError(token.position, "this is ambiguous; write (1/2)*i or 1/(2*i)")

    def _sign(self) -> int:
        sign = 1
        while token := self._take("+", "-"):
            sign *= -1 if token.kind == "-" else 1
        return sign

    def _power(self, depth: int) -> complex:
        sign = self._sign()
        value = self._atom(depth)
        if caret := self._take("^"):
            exponent_sign = self._sign()
            self._refuse_imaginary_literal()
            exponent = exponent_sign * self._atom(depth)
            value = _finite(value + 0j, caret) ** _finite(exponent, caret)
        return -value if sign < 0 else value

    def _atom(self, depth: int) -> complex:
        if number := self._take("number"):
            if self._rest[-1].text == "E" and not self._rest[-1].spaced:
                raise TextError(number.position, "write an exponent with no spaces, as in 1E-3")
            return _finite(number.value, number)
        if word := self._take("word"):
            if name := function_name(word):
                opener = self._take(*_CLOSERS)
                if opener is None:
                    raise TextError(word.position, f"expected a bracket after {word.text}")
                return _FUNCTIONS[name](_finite(self._bracketed(opener.kind, depth), word))
            constant = _CONSTANTS.get(word.text.rpartition(".")[2])
            if constant is None:
                raise TextError(
                    word.position,
                    f"{word.text[:20]!r} is not a number; the names known are i, j, I, pi, E, "
                    "sqrt and exp, and a comment begins with %, # or (*",
                )
            return constant
        self._expect("(", "a number")
        return self._bracketed("(", depth)

    def _bracketed(self, opener: str, depth: int) -> complex:
        value = self._sum(depth + 1)
        self._expect(_CLOSERS[opener], repr(_CLOSERS[opener]))
        return value
