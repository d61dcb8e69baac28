"""XDF, in which Lab Streaming Layer records several streams on one clock."""

import gzip
import logging
from collections.abc import Iterator
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyxdf

from belbench.config.recordings import ReadOptions
from belbench.data.notes import warning
from belbench.data.units import parse_unit
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats.names import eeg_channels, key, may_hold_events, unique
from belbench.sources._formats.packed import check_gzip
from belbench.sources._formats.source import EventList, Source, Times, find_name
from belbench.sources.file_kinds import suffix_of

Stream = dict[str, Any]
SLOWEST_CHANNEL = 17.0  # Hz


class XdfFile(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        streams = [stream for stream in _load(path, self.notes) if len(stream["time_stamps"])]
        names = unique(_field(stream["info"], "name") for stream in streams)
        self.streams = dict(zip(names, streams, strict=True))
        self.stream = stream = self.streams[self._signal_stream()]
        self.values = np.asarray(stream["time_series"])
        self.length, width = self.values.shape
        limits.check_shape(path, width, self.length)
        self._describe_channels(stream, width)
        footer = stream.get("footer", {}).get("info")
        if "footer" not in stream:
            self.notes.append(warning("The file may be incomplete: its EEG stream was not closed."))
        elif (count := _field(footer, "sample_count")).isdecimal() and int(count) > self.length + 1:
            self.notes.append(
                warning(f"The EEG stream counted {count} samples, but holds {self.length}.")
            )
        self.rate = _rate(stream) or None
        self.lists = [
            _as_list(name, other)
            for name, other in self.streams.items()
            if other is not stream and (_has_markers(other) or self._may_have_markers(name))
        ]

    def _may_have_markers(self, name: str) -> bool:
        kind = _field(self.streams[name]["info"], "type")
        is_named = key(name) == key(self.options.markers or "")
        return is_named or may_hold_events(f"{name} {kind}")

    def timestamps(self) -> Iterator[tuple[np.ndarray, str | None]]:
        yield self.stream["time_stamps"], "s"

    def column(self, name: str) -> pd.Series:
        return pd.Series(self.values[:, self.names.index(name)])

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
        is_named = _field(described[0], "label")
        self.names = _labels(described) if is_named else self._name_channels(width)
        channels = dict(zip(self.names, described, strict=True))
        self.units = {name: parse_unit(_field(about, "unit")) for name, about in channels.items()}
        self.eog = [n for n, about in channels.items() if _field(about, "type").upper() == "EOG"]
        self.eeg = eeg_channels(
            name for name, about in channels.items() if _field(about, "type").upper() in ("EEG", "")
        )


def _as_list(name: str, stream: Stream) -> EventList:
    values = pd.DataFrame(stream["time_series"])
    labels = _labels(_channels(stream, values.shape[1]))
    return EventList(
        name,
        {label: values[i] for i, label in enumerate(labels)},
        [Times("stamps", stream["time_stamps"])],
        labels[0],
        rate=_rate(stream) if _is_sampled(stream) else None,
        is_certain=_has_markers(stream),
    )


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
    return rate >= SLOWEST_CHANNEL and len(stamps) > max(rate, rate * np.ptp(stamps) / 2)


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
