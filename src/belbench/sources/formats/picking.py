"""Which of a file's channels are read, and under which names."""

from collections.abc import Sequence

from belbench.data.channels import find_channels, standard_name
from belbench.errors import BelbenchError
from belbench.sources.formats.names import TIME_NAMES, key, shortlist
from belbench.sources.formats.source import Source


def choose_channels(source: Source, wanted: Sequence[str] | None) -> dict[str, str]:
    """Return the channels to read: the name in the file, and the name after `rename`."""
    rename, path = source.options.rename, str(source.path)
    names = {name: name for name in source.names}
    for position, new in zip(
        find_channels(source.names, list(rename), path), rename.values(), strict=True
    ):
        names[source.names[position]] = new
    eeg = _eeg_channels(source, names)
    if wanted is None:
        if not eeg:
            raise BelbenchError(
                f"{path}: none of {shortlist(source.names)} looks like EEG. "
                "List the EEG channels under `channels`."
            )
        if others := [name for name in source.names if name not in eeg]:
            source.notes.append(f"Not read as EEG: {shortlist(others)}.")
        return {name: names[name] for name in eeg}
    # Any channel can be asked for by name, but an error lists only the EEG as present.
    asked = {standard_name(name).casefold() for name in wanted}
    pool = [
        old for old, new in names.items() if old in eeg or standard_name(new).casefold() in asked
    ]
    positions = find_channels([names[name] for name in pool], wanted, path)
    if not positions or len(set(positions)) < len(positions):
        raise BelbenchError(
            f"{path}: ask for at least one channel, and for each once: {list(wanted)}."
        )
    return {pool[i]: names[pool[i]] for i in positions}


def _eeg_channels(source: Source, names: dict[str, str]) -> list[str]:
    options = source.options
    eeg = source.eeg
    if options.channels:
        positions = find_channels(list(names.values()), options.channels, str(source.path))
        eeg = [source.names[i] for i in positions]
    for_events = [options.markers, options.labels, options.codes]
    taken = {key(name) for name in for_events if isinstance(name, str)}.union(TIME_NAMES)
    return [name for name in eeg if key(name) not in taken]
