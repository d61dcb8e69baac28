"""What a BIDS folder says about a recording, beside what the recording says itself."""

import json
from contextlib import suppress
from pathlib import Path

from belbench.data.notes import warning
from belbench.data.text import read_text
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.errors import BelbenchError
from belbench.sources import bids
from belbench.sources._formats.names import key, marker_text, shortlist
from belbench.sources._formats.source import Source
from belbench.sources._formats.tables.layout import Layout, split
from belbench.sources._formats.tables.parsing import parse_table, read_lines


def apply_sidecars(source: Source) -> None:
    path = source.path
    if not bids.RECORDING_NAME.fullmatch(path.name):
        return
    if table := bids.sidecar(path, "channels"):
        apply_channels_table(table, source)
    if (about := path.with_suffix(".json")).is_file():
        with suppress(ValueError, KeyError, TypeError):
            source.other_rates[about.name] = float(
                json.loads(read_text(about))["SamplingFrequency"]
            )
    own = bids.entities(path)
    for folder in path.absolute().parents[1:3]:
        for entity, value in bids.entities(folder).items():
            if own.get(entity, value) != value:
                source.notes.append(
                    warning(f"{path.name} lies in the folder {folder.name}. Its own name counts.")
                )


def apply_channels_table(path: Path, source: Source) -> None:
    """Take channel types, and the units that the recording lacks, from a BIDS `channels.tsv`."""
    lines = read_lines(path, source.options.encoding)
    layout = Layout("\t", start=1, header=[key(name) for name in split(lines[0], "\t")])
    if not {"name", "type"} <= set(layout.header):
        raise BelbenchError(f"{path}: needs the tab-separated columns 'name' and 'type'. Add them.")
    rows = parse_table(path, lines, layout, ".").cells.map(marker_text).to_dict("records")
    listed = {row["name"]: row for row in rows if row["name"] in source.names}
    kinds = {name: row["type"].upper() for name, row in listed.items()}  # empty for n/a: unknown
    source.eog += [name for name, kind in kinds.items() if kind.endswith("EOG")]
    source.eeg = [
        name
        for name in source.names
        if (kinds[name] == "EEG" if kinds.get(name) else name in source.eeg)
    ]
    units = {name: parse_unit(row.get("units", "")) for name, row in listed.items()}
    units = {name: unit for name, unit in units.items() if unit in MICROVOLTS_PER}
    differing = [
        n for n in source.eeg if n in units and source.units.get(n) not in (None, units[n])
    ]
    # FIF and EEGLAB have one unit by convention, and tables often give another.
    if differing and source.path.suffix not in (".fif", ".set") and not source.options.unit:
        source.notes.append(
            warning(
                f"{path.name} gives {units[differing[0]]} for {shortlist(differing)}, but the "
                f"recording's {source.units[differing[0]]} is used. `unit` overrules both."
            )
        )
    source.units |= {name: unit for name, unit in units.items() if not source.units.get(name)}
    source.bad_channels += [
        n for n, row in listed.items() if row.get("status", "").lower() == "bad"
    ]
