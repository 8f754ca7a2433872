# SPDX-License-Identifier: GPL-3.0-or-later
"""The named codes."""

from .lookup import code, code_names

__all__ = ["code", "code_names"]
