"""From MOABB's recordings to runs."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from fcntl import LOCK_EX, LOCK_SH, flock
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from belbench.data import moabb_access
from belbench.data.certificates import waiver_advice
from belbench.data.channels import find_channels, standard_name
from belbench.data.run import NO_CODE, Run, make_events
from belbench.data.selections import number_selections
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.errors import BelbenchError
from belbench.sources.any_file import _with_nearest
from belbench.sources.catalogue.bnci import SECONDS_KEPT_BEFORE_FLASHES

# MOABB's BNCI loaders keep the stimulus codes on these channels, raised to clear its class codes.
_FLASH_CHANNELS, _CODE_OFFSET = ("Flash", "Flash stim"), 2


@contextmanager
def _locked(folder: Path, kind: int) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):  # a read-only folder, or a file system without locks
            folder.mkdir(parents=True, exist_ok=True)
            flock(stack.enter_context((folder / ".belbench.lock").open("a+")), kind)
        yield


def _advice(error: Exception) -> str:
    text = str(error)
    if "CERTIFICATE_VERIFY_FAILED" in text:
        host = re.search(r"host='([^']+)'", text)
        return "The host's certificate is bad. " + waiver_advice(host[1] if host else "HOST")
    if re.search(r"accept.*licen[cs]e", text, re.IGNORECASE):
        return "Read the dataset's licence, and if you agree set `accept_licence: true` in it."
    if isinstance(error, ImportError) or re.search(r"install", text, re.IGNORECASE):
        return "Install what it names and run again. What was downloaded is kept."
    if type(error).__module__.startswith(("requests", "urllib")):
        return "Its server did not give a file. Run again later."
    return "If a file there is damaged, delete it and run again."


def load(
    entry: dict[str, Any], folder: Path, offline: bool, is_first: bool, waived: str = ""
) -> tuple[Any, ...]:
    """Return the dataset, a subject's recordings by session and run, and the files that were read.

    The first load may download and unpack, so it has the folder to itself.
    """
    folder = folder.absolute()
    with (
        _locked(folder, LOCK_EX if is_first else LOCK_SH),
        moabb_access.guarded(folder, offline, waived) as opened,
    ):
        dataset = moabb_access.open_dataset(entry["moabb"], entry["parameters"])
        if entry.get("accept_licence"):
            dataset.accept = True
        [subject] = [s for s in dataset.subject_list if str(s) == entry["subject"]]
        opened.clear()
        try:
            sessions = dataset.get_data([subject])[subject]
        except Exception as error:
            raise BelbenchError(
                f"MOABB could not load this subject from {folder} ({type(error).__name__}: "
                f"{str(error)[:300]}). {_advice(error)}"
            ) from None
        own = [value for key, value in mne.get_config().items() if key.startswith("MNE_DATASETS_")]
        roots = [Path(root).expanduser().resolve() for root in [folder, *own]]
        paths = {Path(os.path.abspath(path)) for path in list(opened)}  # noqa: PTH100
    files = [p for p in paths if p.is_file() and any(map(_folder_of(p).is_relative_to, roots))]
    raws = {(str(s), str(r)): raw for s, runs in sessions.items() for r, raw in runs.items()}
    return dataset, raws, sorted(map(str, files))


def _folder_of(path: Path) -> Path:
    """Resolved without following the file itself, which may be a link to another place."""
    return path.parent.resolve()


def _codes(raw: mne.io.BaseRaw, events: pd.DataFrame, samples: np.ndarray) -> np.ndarray | int:
    """Each flash's stimulus, provided that every selection then has one target throughout."""
    for name in set(_FLASH_CHANNELS).intersection(raw.ch_names):
        codes = raw.get_data([name])[0, samples].astype(int) - _CODE_OFFSET
        if (codes > 0).all():
            numbered = number_selections(events.assign(code=codes, run=1), [])
            if numbered.groupby(["selection", "code"]).marker.nunique().max() == 1:
                return codes
    return NO_CODE


def _events(raw: mne.io.BaseRaw, dataset: Any, interval: Sequence[float]) -> pd.DataFrame:
    """Undo MOABB's shift of the events to the start of its interval, and apply ours."""
    rate, marks, (start, stop) = raw.info["sfreq"], raw.annotations, dataset.interval
    samples = np.rint((marks.onset - raw.first_time) * rate).astype(int)
    # MNE moves a trial that begins before the recording to its first sample, and shortens it.
    is_moved = (samples == 0) & (marks.duration < stop - start - 0.5 / rate)
    kept = np.isin(marks.description.tolist(), list(dataset.event_id)) & ~is_moved
    samples = samples[kept] - int(start * rate)
    is_flash = dataset.paradigm == "p300"
    duration = 0 if is_flash else interval[1] - interval[0]
    onsets = (samples + int(interval[0] * rate)) / rate
    events = make_events(onsets, marks.description[kept].tolist(), duration)
    return events.assign(code=_codes(raw, events, samples)) if is_flash else events


def _to_run(raw: mne.io.BaseRaw, dataset: Any, interval: Sequence[float], eog: bool = False) -> Run:
    rate, events = raw.info["sfreq"], _events(raw, dataset, interval)
    # As in our own BNCI reader: an amplifier may still be settling long before the first flash.
    first = round((events.onset.min() - SECONDS_KEPT_BEFORE_FLASHES) * rate)
    first = max(0, first) if dataset.paradigm == "p300" else 0
    good = mne.pick_types(raw.info, eeg=True, exclude="bads")
    eeg = mne.pick_types(raw.info, eeg=True, exclude=[])
    if not len(good):
        raise BelbenchError("MOABB gives no good EEG channel for this subject.")
    eyes = [row for row in mne.pick_types(raw.info, eog=True, exclude="bads") if eog]
    starts = raw.annotations.onset - raw.first_time - first / rate
    spans = zip(starts, starts + raw.annotations.duration, raw.annotations.description, strict=True)
    return Run(
        (raw.get_data([*good, *eyes], start=first) * dataset.unit_factor).astype(np.float32),
        [standard_name(raw.ch_names[row]) for row in good]
        + [f"EOG {raw.ch_names[row]}" for row in eyes],
        rate,
        events.assign(onset=events.onset - first / rate),
        source_unit="V",
        simulated=type(dataset).__name__.startswith("Fake"),
        bad_spans=[(a, b) for a, b, text in spans if text.lower().startswith("bad") and b >= 0],
        bad_channels=[standard_name(raw.ch_names[row]) for row in eeg if row not in good],
    )


def read(
    reading: dict[str, Any], files: Sequence[dict[str, Any]], channels: Sequence[str] | None
) -> Iterator[Run]:
    """`files` holds one entry, from the survey that has already fetched what is needed."""
    [entry] = files
    if "failure" in entry:
        raise BelbenchError(entry["failure"])
    folder, fetching = Path(entry["folder"]), entry.get("fetching", {"offline": True})
    try:
        dataset, raws, _ = load(entry, folder, offline=True, is_first=False)
    except moabb_access.OfflineError:
        if fetching["offline"]:
            raise
        # Some loaders ask their server at every load, and might then write.
        dataset, raws, _ = load(entry, folder, False, True, fetching["waive_certificate"])
    for session, name, group in entry["runs"]:
        run = _to_run(
            raws.pop((session, name)), dataset, entry["interval"], "for_controls" in reading
        )
        run = replace(run, session=session, name=name, file=group)
        units = entry.get("unit")
        if unit := parse_unit((units.get(session) if isinstance(units, dict) else units) or ""):
            run.signal *= MICROVOLTS_PER[unit] / dataset.unit_factor
            run.source_unit = unit
        if reading["nearest"]:
            yield _with_nearest(run, reading["channels"], reading["reference"])
        else:
            rows = find_channels(run.channels, channels, f"{entry['moabb']}, run {name}")
            yield replace(run, signal=run.signal[rows], channels=[run.channels[r] for r in rows])
