# SPDX-License-Identifier: GPL-3.0-or-later
"""The JSON half of a SigMF recording."""

from __future__ import annotations

import itertools
import json
from typing import Any, NamedTuple

import numpy as np

from ..built_with import VERSION as RELEASE
from ..spacetime_python import MAX_ANTENNAS
from .sample_types import part_type

MAX_BYTES = 64 << 20
EXTENSION = {"name": "spacetime", "version": "1.0.0", "optional": True}
RECORDER = "gr-spacetime"
# The link's settings, which are also the names of the command line's options.
SETTING_TYPES = {
    "code": str,
    "levels": int,
    "bits": int,
    "alphabet": str,
    "fec": str,
    "fft_size": int,
    "prefix": int,
}


class Segment(NamedTuple):
    """Bytes to skip, then bytes of samples; None for all up to the trailer."""

    skip: int
    size: int | None


class Metadata(NamedTuple):
    """What a receiver needs of a recording. ``dataset`` names a data file of another name."""

    part: np.dtype
    channels: int
    segments: list[Segment]
    trailing_bytes: int
    dataset: str | None
    sample_rate: float | None
    settings: dict[str, Any]
    is_ours: bool


def format_metadata(
    datatype: str,
    channels: int,
    sample_rate: float,
    frequency: float | None,
    sha512: str,
    settings: dict[str, Any],
) -> str:
    """The text of a .sigmf-meta file."""
    fields = {
        "core:version": "1.0.0",
        "core:datatype": datatype,
        "core:num_channels": channels,
        "core:sample_rate": sample_rate,
        "core:sha512": sha512,
        "core:recorder": f"{RECORDER} {RELEASE}",
        "core:description": "MIMO-OFDM frames, one channel for each transmit antenna",
        "core:extensions": [EXTENSION],
    } | {f"spacetime:{name}": value for name, value in settings.items() if value is not None}
    capture = {"core:sample_start": 0} | ({"core:frequency": frequency} if frequency else {})
    return json.dumps({"global": fields, "captures": [capture], "annotations": []}, indent=2) + "\n"


def parse_metadata(content: bytes) -> Metadata:
    """Read a .sigmf-meta file's bytes, or raise ValueError with the cause."""
    if len(content) > MAX_BYTES:
        raise ValueError(f"SigMF metadata may have at most {MAX_BYTES} bytes")
    try:
        document = json.loads(content)  # which finds UTF-16 and a byte-order mark by itself
    except UnicodeError:
        raise ValueError("SigMF metadata must be saved as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"SigMF metadata must be JSON: {error}") from None
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise ValueError('SigMF metadata must have an object named "global"')
    if fields.get("core:metadata_only") is True:
        raise ValueError("the recording is marked as metadata only, and has no samples")
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing")
    part = part_type(fields["core:datatype"])
    channels = _count(fields, "core:num_channels", 1)
    if not 1 <= channels <= MAX_ANTENNAS:
        raise ValueError(f"core:num_channels must be from 1 to {MAX_ANTENNAS}, not {channels}")
    rate = fields.get("core:sample_rate")
    return Metadata(
        part,
        channels,
        _segments(document.get("captures", []), 2 * part.itemsize * channels),
        _count(fields, "core:trailing_bytes", 0),
        _dataset(fields.get("core:dataset")),
        float(rate) if isinstance(rate, int | float) and 0 < rate < 1e15 else None,
        _settings(fields),
        str(fields.get("core:recorder")).startswith(RECORDER),
    )


def _count(fields: dict[str, Any], key: str, default: int) -> int:
    value = fields.get(key, default)
    if type(value) not in (int, float) or not 0 <= value < 2**56 or value % 1:
        raise ValueError(f"{key} must be a whole number, 0 or more, not {value!r:.40}")
    return int(value)


def _segments(captures: Any, sample_bytes: int) -> list[Segment]:
    if not isinstance(captures, list) or not all(isinstance(item, dict) for item in captures):
        raise ValueError('"captures" must be a list of objects')
    skips = [_count(capture, "core:header_bytes", 0) for capture in captures]
    if not any(skips[1:]):
        return [Segment(sum(skips), None)]
    starts = [_count(capture, "core:sample_start", 0) for capture in captures]
    if starts != sorted(starts):
        raise ValueError("the captures must be in the order of their core:sample_start")
    sizes = [(end - start) * sample_bytes for start, end in itertools.pairwise(starts)]
    return list(map(Segment, skips, [*sizes, None]))


def _dataset(name: Any) -> str | None:
    if name is not None and not (
        isinstance(name, str) and name and name.isprintable() and not set(name) & set("/\\")
    ):
        raise ValueError(f"core:dataset must name a file in the same folder, not {name!r:.60}")
    return name


def _settings(fields: dict[str, Any]) -> dict[str, Any]:
    extensions = fields.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else []:
        if isinstance(extension, dict) and extension.get("name") == EXTENSION["name"]:
            version = str(extension.get("version"))
            if not version.startswith("1."):
                raise ValueError(
                    f"the recording has version {version!r:.20} of the spacetime extension, and "
                    "this release reads version 1; update gr-spacetime"
                )
    settings: dict[str, Any] = {}
    for name, kind in SETTING_TYPES.items():
        if (key := f"spacetime:{name}") not in fields:
            continue
        if kind is str and not (isinstance(fields[key], str) and fields[key].isprintable()):
            raise ValueError(f"{key} must be a line of text, not {fields[key]!r:.40}")
        settings[name] = fields[key] if kind is str else _count(fields, key, 0)
    return settings
