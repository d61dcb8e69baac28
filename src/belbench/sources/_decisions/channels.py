"""Which of a file's channels are read, and under which names."""

from collections.abc import Sequence

from belbench.data.channels import find_channels, standard_name
from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.sources._formats.names import TIME_NAMES, key, may_be_eeg, shortlist
from belbench.sources._formats.source import Source

ANY_EOG = "(any EOG)"  # in `also`


def choose_channels(
    source: Source, wanted: Sequence[str] | None, also: Sequence[str] = ()
) -> dict[str, str]:
    """Return the channels to read: the name in the file, and the name after `rename`.

    Without `wanted`, these are the good EEG channels and those of `also` that the file has.
    """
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
        extra = {standard_name(name).casefold() for name in also}
        named = [old for old, new in names.items() if standard_name(new).casefold() in extra]
        for name in source.names if ANY_EOG in also else ():
            if name in source.eog or "eog" in names[name].lower():
                names[name] = names[name] if "eog" in names[name].lower() else f"EOG {names[name]}"
                eeg = list(dict.fromkeys([*eeg, name]))
        eeg += [name for name in named if name not in eeg]
        if others := [name for name in source.names if name not in eeg]:
            source.notes.append(f"Not read as EEG: {shortlist(others)}.")
        chosen = {name: names[name] for name in eeg}
        return _heed_marks(source, chosen, eeg if source.options.channels else named)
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
    return _heed_marks(source, {pool[i]: names[pool[i]] for i in positions}, pool)


def _heed_marks(source: Source, chosen: dict[str, str], asked: list[str]) -> dict[str, str]:
    """Leave out the channels that are marked as bad, unless they were asked for by name."""
    bad = [name for name in chosen if name in source.bad_channels]
    listed = ", ".join(standard_name(chosen[name]) for name in bad)
    if bad and source.options.ignore_bad_marks:
        source.notes.append(f"Marked as bad, but read as `ignore_bad_marks` says: {listed}.")
        return chosen
    if kept := [standard_name(chosen[name]) for name in bad if name in asked]:
        source.notes.append(warning(f"Marked as bad, but asked for by name: {', '.join(kept)}."))
    good = {old: new for old, new in chosen.items() if old in asked or old not in bad}
    if not good:
        raise BelbenchError(
            f"{source.path}: all its EEG channels are marked as bad. Leave the recording out, or "
            "set `ignore_bad_marks`."
        )
    source.left_out = [new for old, new in chosen.items() if old not in good]
    if source.left_out:
        listed = ", ".join(map(standard_name, source.left_out))
        source.notes.append(
            f"Marked as bad and left out, unless `ignore_bad_marks` is set: {listed}."
        )
    return good


def _eeg_channels(source: Source, names: dict[str, str]) -> list[str]:
    options = source.options
    eeg = source.eeg
    if options.channels:
        positions = find_channels(list(names.values()), options.channels, str(source.path))
        eeg = [source.names[i] for i in positions]
        if source.are_names_given:
            eeg = [name for name in eeg if may_be_eeg(names[name])] or eeg
    for_events = [options.markers, options.labels, options.codes, options.trials]
    taken = {key(name) for name in for_events if isinstance(name, str)}.union(TIME_NAMES)
    return [name for name in eeg if key(name) not in taken]
