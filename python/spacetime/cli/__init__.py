# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_spacetime command. Each subcommand is a module with `add_arguments` and `run`."""
