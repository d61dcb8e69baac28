"""XDF, in which Lab Streaming Layer records several streams on one clock."""

import gzip
import logging
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyxdf

from belbench.config.recordings import ReadOptions
from belbench.data.notes import warning
from belbench.data.run import make_events
from belbench.data.units import parse_unit
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources.formats._eeg_names import eeg_channels
from belbench.sources.formats._packed import check_gzip
from belbench.sources.formats._placing import onsets_at
from belbench.sources.formats.clock import LOWEST_RATE, make_clock
from belbench.sources.formats.events import NO_MARKER, marker_text, whole_codes
from belbench.sources.formats.file_kinds import suffix_of
from belbench.sources.formats.names import key, unique
from belbench.sources.formats.source import Source, find_name

Stream = dict[str, Any]


class XdfFile(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        streams = [stream for stream in _load(path, self.notes) if len(stream["time_stamps"])]
        names = unique(_field(stream["info"], "name") for stream in streams)
        self.streams = dict(zip(names, streams, strict=True))
        stream = self.streams[self._signal_stream()]
        self.values = np.asarray(stream["time_series"])
        self.length, width = self.values.shape
        limits.check_shape(path, width, self.length)
        self._describe_channels(stream, width)
        if "footer" not in stream:
            self.notes.append(warning("The file may be incomplete: its EEG stream was not closed."))
        stated = _rate(stream) or None
        self.clock = make_clock(path, stated, options.rate, stream["time_stamps"], self.notes)
        marking = [
            self._events(other) for other in streams if _has_markers(other) and other is not stream
        ]
        if marking:
            self.annotations = pd.concat(marking).sort_values(
                "onset", kind="stable", ignore_index=True
            )
        self.notes[:] = dict.fromkeys(self.notes)

    def column(self, name: str) -> pd.Series:
        return pd.Series(self.values[:, self.names.index(name)])

    def listed_events(self) -> pd.DataFrame | None:
        wanted, codes = self.options.markers, self.options.codes
        if not wanted or key(wanted) in map(key, self.names):
            return None
        name = find_name([*self.streams, *self.names], wanted, "markers", self.path)
        stream = self.streams[name]
        return self._events(stream, codes if isinstance(codes, str) else None)

    def _signal_stream(self) -> str:
        if self.options.signal:
            return find_name(list(self.streams), self.options.signal, "signal", self.path)
        streams = self.streams.items()
        typed = [
            name for name, stream in streams if _field(stream["info"], "type").upper() == "EEG"
        ]
        choices = typed or [name for name, stream in streams if not _has_markers(stream)]
        if len(choices) != 1:
            raise BelbenchError(
                f"{self.path}: has {len(choices)} streams that could be the EEG. Set `signal` to "
                f"one of those with samples: {', '.join(self.streams) or 'there are none'}."
                + "".join(f" {note}" for note in self.notes)
            )
        return choices[0]

    def _describe_channels(self, stream: Stream, width: int) -> None:
        described = _channels(stream, width)
        self.names = _labels(described)
        named = _field(described[0], "label")
        if not named and len(self.options.channels) == width:
            self.names, self.are_names_given = unique(self.options.channels), True
        channels = dict(zip(self.names, described, strict=True))
        self.units = {name: parse_unit(_field(about, "unit")) for name, about in channels.items()}
        self.eeg = eeg_channels(
            name for name, about in channels.items() if _field(about, "type").upper() in ("EEG", "")
        )

    def _events(self, stream: Stream, codes: str | None = None) -> pd.DataFrame:
        values, stamps = pd.DataFrame(stream["time_series"]), stream["time_stamps"]
        if _is_sampled(stream):
            changes = values[values[0] != values[0].shift()]
            values = changes[~changes[0].map(marker_text).isin(NO_MARKER)]
            stamps = stamps[values.index]
        onsets = onsets_at(self, stamps)
        events = make_events(onsets, [marker_text(value) for value in values[0]])
        if codes:
            labels = _labels(_channels(stream, values.shape[1]))
            column = values[labels.index(find_name(labels, codes, "codes", self.path))]
            order = np.argsort(onsets, kind="stable")
            events["code"] = whole_codes(column.iloc[order], self.path)
        return events


def _load(path: Path, notes: list[str]) -> list[Stream]:
    """pyxdf's dejittering would space markers evenly, and smooth over short dropouts."""
    is_packed = suffix_of(path) != ".xdf"
    if is_packed:
        check_gzip(path)
    # It skips damaged parts, and says so only in its log.
    log, heard = logging.getLogger("pyxdf"), BufferingHandler(capacity=10**6)
    log.addHandler(heard)
    try:
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            streams = pyxdf.load_xdf(stream, dejitter_timestamps=False)[0]
    finally:
        log.removeHandler(heard)
    if damaged := sum(record.levelno >= logging.ERROR for record in heard.buffer):
        notes.append(warning(f"The file is damaged in {damaged} place(s), which were skipped."))
    return streams


def _is_sampled(stream: Stream) -> bool:
    """Say whether a stream really keeps a fast rate, and so is a trigger channel."""
    stamps, rate = stream["time_stamps"], _rate(stream)
    return rate >= LOWEST_RATE and len(stamps) > max(rate, rate * np.ptp(stamps) / 2)


def _child(node: Any, name: str) -> Any:
    """pyxdf wraps each XML element in a list, and gives None for an empty one."""
    return (node.get(name) or [None])[0] if isinstance(node, dict) else None


def _field(node: Any, name: str) -> str:
    return str(_child(node, name) or "").strip()


def _rate(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _has_markers(stream: Stream) -> bool:
    info = stream["info"]
    if _field(info, "channel_format") == "string":
        return True
    return key(_field(info, "type")) in ("markers", "marker", "events")


def _channels(stream: Stream, width: int) -> list[Any]:
    listed = (_child(_child(stream["info"], "desc"), "channels") or {}).get("channel", [])
    return listed if len(listed) == width else [None] * width


def _labels(channels: list[Any]) -> list[str]:
    return unique(_field(about, "label") or f"Ch{i}" for i, about in enumerate(channels, start=1))
