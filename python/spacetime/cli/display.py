# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables and progress bars on a terminal, and plain text in a pipe."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

_UNWRAPPED = 400


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], right: bool = False) -> None:
    """Print cells letter for letter. With ``right``, all columns but the first align right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        show_header=any(header),
        pad_edge=False,
        padding=(0, 1, 0, 0),
    )
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if right and index else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text("".join(c if c.isprintable() else " " for c in cell)) for cell in row))
    console = Console(width=None if Console().is_terminal else _UNWRAPPED)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Give a function of the part that is done and a caption. It draws on a terminal only."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.BarColumn(),
        progress.TextColumn("{task.percentage:3.0f}%"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    bar = progress.Progress(*columns, console=console, transient=True)
    task = bar.add_task("", total=1)

    def show(done: float, caption: str) -> None:
        bar.update(task, completed=done, description=caption)
        if console.is_terminal:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
