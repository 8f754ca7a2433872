# SPDX-License-Identifier: GPL-3.0-or-later
"""A number together with how it is known."""

from __future__ import annotations


class Finding(float):
    """A float that says whether it is proved or only the best that a search found.

    Attributes:
        proved: False if a wider search could change the value.
        method: The proof, or the search, in a phrase.
    """

    proved: bool
    method: str

    def __new__(cls, value: float, proved: bool = False, method: str = "") -> Finding:
        """Keep 12 digits of the value; the rest is rounding in the basis."""
        self = super().__new__(cls, f"{value:.12g}")
        self.proved = proved
        self.method = method
        return self

    def describe(self) -> str:
        """The value and how it is known, for people."""
        return f"{self:.6g} ({'proved' if self.proved else 'not proved'}: {self.method})"
