# SPDX-License-Identifier: GPL-3.0-or-later
"""Algebras from the literature: polynomial, sigma, gamma and centre."""

import functools

from gnuradio import spacetime as st

ALGEBRAS = {
    "golden": ("x^2 - 5", "-x", "i", None),
    "golden+": ("x^2 - (2+i)", "-x", "i", None),
    "eighth roots": ("x^2 - i", "-x", "2+i", None),
    "sixteenth roots": ("x^4 - i", "ix", "2+i", None),
    "perfect4": ("x^4 - x^3 - 4x^2 + 4x + 1", "x^2 - 2", "i", None),
    "H": ("x^2 - sqrt(2)x + 1", "sqrt(2) - x", "-1", None),
    "perfect3": ("x^3 + x^2 - 2x - 1", "x^2 - 2", "w", None),
    "icosian": ("x^2 + 1", None, "-1", "Q(sqrt(5))"),
    "real cubic": ("x^3 + x^2 - 2x - 1", "x^2 - 2", "1 + sqrt(5)", None),
    "hamilton": ("x^2 + 1", None, "-1", "Q"),
}


@functools.cache
def algebra(name):
    polynomial, sigma, gamma, centre = ALGEBRAS[name]
    return st.CyclicAlgebra(polynomial, sigma, gamma=gamma, centre=centre)
