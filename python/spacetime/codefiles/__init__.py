# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes in files: our own JSON, NumPy and MATLAB arrays, and matrices as text."""

from .files import load_code, save_code

__all__ = ["load_code", "save_code"]
