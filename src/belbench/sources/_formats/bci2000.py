"""BCI2000's `.dat`. MNE's reader leaves out the names, the gains and all states but one."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.notes import warning
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats.nameless import numbered
from belbench.sources._formats.names import eeg_channels, marker_text, unique
from belbench.sources._formats.source import Source

SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
STATE = re.compile(r"^(\w+) +(\d+) +\d+ +(\d+) +(\d+) *\r?$", flags=re.MULTILINE)
PARAMETER = re.compile(r"^\S+ +\S+ +(\w+)= *(.*)$", flags=re.MULTILINE)
QUANTITY = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)(\w*)", flags=re.IGNORECASE)
BLOCK_SAMPLES = 2**16


class Bci2000File(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with path.open("rb") as stream:
            first = dict(re.findall(r"(\w+)= *(\S+)", stream.readline(200).decode("latin-1")))
            size, count = int(first["HeaderLen"]), int(first["SourceCh"])
            limits.check_shape(path, count)
            stream.seek(0)
            header = stream.read(size).decode("latin-1")
        self.parameters = dict(PARAMETER.findall(header))
        self.states = {name: tuple(map(int, rest)) for name, *rest in STATE.findall(header)}
        state_bytes = int(first.get("StatevectorLen") or first["StateVectorLength"])
        kind = SAMPLE_TYPES[first.get("DataFormat", "int16")]
        frame = np.dtype([("signal", kind, (count,)), ("states", "u1", (state_bytes,))])
        self.length, rest = divmod(path.stat().st_size - size, frame.itemsize)
        if self.length < 1:
            raise EOFError("no samples follow the header")
        if rest:
            self.notes.append(warning("The file may be incomplete: it ends within a sample."))
        limits.check_shape(path, count, self.length)
        self.frames = np.memmap(path, frame, "r", size, (self.length,))
        self._describe_channels(count)
        rate = QUANTITY.match(self.parameters.get("SamplingRate", ""))
        if rate:
            self.rate = float(rate[1]) * (1000 if rate[2].lower() == "khz" else 1)
        self.triggers = [name for name in ("StimulusCode", "TargetCode") if name in self.states]

    def column(self, name: str) -> pd.Series:
        if name in self.channels:
            return pd.Series(np.concatenate(list(self.blocks([name])), axis=1)[0].round(6))
        bits, byte, bit = self.states[name]
        values = np.zeros(self.length, dtype=np.int64)
        for i, part in enumerate(self.frames["states"][:, byte : byte + (bit + bits + 7) // 8].T):
            values |= part.astype(np.int64) << (8 * i)
        return pd.Series((values >> bit) & (2 ** min(bits, 63) - 1))

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        if not set(names) <= set(self.channels):
            yield from super().blocks(names)
            return
        picks = [self.channels.index(name) for name in names]
        for start in range(0, self.length, BLOCK_SAMPLES):
            stored = self.frames["signal"][start : start + BLOCK_SAMPLES, picks]
            yield ((stored - self.offsets[picks]) * self.gains[picks]).T

    def _list(self, name: str) -> list[str]:
        """A list opens with its length, or with a label for each entry between brackets."""
        text = self.parameters.get(name, "0")
        if labelled := re.match(r"[{\[(](.*?)[}\])](.*)", text):
            count, values = len(labelled[1].split()), labelled[2].split()
        else:
            count, values = int(text.split()[0]), text.split()[1:]
        return ["" if value == "%" else unquote(value, "latin-1") for value in values[:count]]

    def _describe_channels(self, count: int) -> None:
        named = [marker_text(name) for name in self._list("ChannelNames")][:count]
        named = named or self._name_channels(count)
        padded = zip([*named, *[""] * count], numbered(count), strict=False)
        self.channels = unique(name or number for name, number in padded)
        self.names = list(dict.fromkeys([*self.channels, *self.states]))
        self.eeg, self.units = eeg_channels(self.channels), dict.fromkeys(self.channels, "µV")
        self.offsets, self.gains = (
            self._numbers(n, count) for n in ("SourceChOffset", "SourceChGain")
        )

    def _numbers(self, name: str, count: int) -> NDArray[np.float64]:
        found = [QUANTITY.fullmatch(value) for value in self._list(name)[:count]]
        units = [parse_unit((f[2] or "uV").replace("mu", "u")) if f else None for f in found]
        if len(found) < count or not set(units) <= MICROVOLTS_PER.keys():
            raise BelbenchError(
                f"{self.path}: its header's {name} does not give a number for each of the {count} "
                "channels, so their microvolts are unknown. Export it with BCI2000's own tools."
            )
        return np.array(
            [float(f[1]) * MICROVOLTS_PER[u] for f, u in zip(found, units, strict=True) if f and u]
        )
