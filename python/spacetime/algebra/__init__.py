# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes from cyclic division algebras, their orders and their ideals, in exact arithmetic.

Needs PARI (the package python3-cypari2), which is loaded when the first algebra is made.
"""

from .cyclic import CyclicAlgebra
from .elements import Element
from .lattices import Lattice, Order

__all__ = ["CyclicAlgebra", "Element", "Lattice", "Order"]
