"""Where else the classes may be, if a recording's own markers do not give them."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from belbench.cli._guessing.survey import Survey
from belbench.sources import patterns
from belbench.sources.discovery import RecordingFile

Guess = tuple[dict[str, Any], str]  # a dataset's keys, and what they mean
CLASS_WORDS = re.compile(
    r"left|right|up|down|rest|relax|feet|foot|hand|tongue|open|closed|yes|no$|target|idle|neutral"
    r"|forward|back|blink|focus|task|baseline|class|label",
    flags=re.IGNORECASE,
)
NO_CLASS = re.compile(r"sub|particip|patient|ses|run$|trial|day|date|train|test|[sp]\d*$", re.I)
LIST_SUFFIXES, LONGEST_LIST = (".txt", ".csv", ".tsv", ".mat", ".npy"), 20_000_000  # bytes
MOST_CLASSES, MOST_TRIED = 12, 6
STAND_IN = "\ue000"  # for the class, while the rest of a pattern is inferred


def other_layouts(
    location: Path, keys: dict[str, Any], files: Sequence[RecordingFile], found: Survey
) -> Iterator[Guess]:
    """Yield the likeliest first."""
    first = next(iter(found.runs.values()))[0]
    in_path = list(_in_path(location, files, found)) if location.is_dir() and "path" in keys else []
    yield from (guess for guess, is_known in in_path if is_known)
    named = [each for each in first.suggested if "dimensions" not in each]
    for each in [e for e in named if not NO_CLASS.match(e.get("labels", ""))][:MOST_TRIED]:
        yield each, f"the classes are in {each.get('labels') or each['markers']}"
    if "path" in keys:
        yield from _in_lists(keys["path"], files)
    yield from (guess for guess, is_known in in_path if not is_known)


def _in_lists(pattern: str, files: Sequence[RecordingFile]) -> Iterator[Guess]:
    recording, (folder, _, name) = Path(files[0].path), pattern.rpartition("/")
    folder, stem = folder + "/" * bool(folder), name.removesuffix(recording.suffix)
    if all(re.fullmatch(r"[Xx]_\w+", Path(file.path).stem) for file in files):
        both = {"path": recording.name[0], "events": "y"}
        keys = {
            key: f"{folder}{start}_{{session}}{recording.suffix}" for key, start in both.items()
        }
        yield keys, "each y file lists the labels of its X file"
    nearby = [
        *recording.parent.glob("*"),
        *(path for home in recording.parents[:2] for path in home.glob("*[lL]abel*/*")),
    ]
    for path in sorted(nearby):
        is_named = recording.stem in path.stem or re.search(r"label|^y(_|$)", path.stem, re.I)
        is_list = path.suffix in LIST_SUFFIXES and path.is_file() and path != recording
        is_others = path.stem != recording.stem and any(
            Path(f.path).stem == path.stem for f in files
        )
        if is_named and is_list and path.stat().st_size < LONGEST_LIST:
            if is_others and "label" not in path.stem.lower():
                continue
            parts = os.path.relpath(path, recording.parent).split(recording.stem, 1)
            if len(parts) == 2 or len({Path(file.path).parent for file in files}) == len(files):
                events = folder + stem.join(map(patterns.literal, parts))
                yield {"events": events}, f"{path.name} lists the labels in the trials' order"


def _in_path(
    location: Path, files: Sequence[RecordingFile], found: Survey
) -> Iterator[tuple[Guess, bool]]:
    """Also say whether the words are usual for classes. A lone recurring marker is the cue."""
    assert found.sample
    markers = found.sample.events.marker.value_counts()
    cues = [] if found.sample.are_trials else list(markers.index[markers > 2 * len(found.runs)])
    paths = [Path(file.path).relative_to(location) for file in files]
    suffix = paths[0].suffix
    # left_hand and left_foot are two classes, so the finest division goes first.
    choices = sorted(_words_that_differ(paths), key=lambda choice: -len(set(choice[0])))
    for words, rests in choices if len(cues) < 2 else ():
        kinds = sorted(set(words))
        if (
            not 1 < len(kinds) <= MOST_CLASSES
            or all(map(NO_CLASS.match, kinds))
            or len(kinds) == len(paths) > 4
        ):
            continue
        inferred = patterns.infer(rests, len(suffix)).replace(STAND_IN, "{class}")
        if "{class}" not in inferred:
            name = re.sub(r"[^\ue000_. -]+", _as_wildcard, rests[0].stem).replace(
                STAND_IN, "{class}"
            )
            inferred = f"{inferred.rpartition('/')[0]}/{name}{suffix}".lstrip("/")
        if any(re.search("[_ -]", word) for word in words):  # it would end at its own first joint
            inferred = re.sub(r"\{class\}[_ -](\*|\{run\})", "{class}*", inferred)
        pattern = (Path(patterns.literal(location.as_posix())) / inferred).as_posix()
        matched = patterns.match(pattern)
        if [matched.get(location / path, {}).get("class") for path in paths] == words:
            keys = {"path": pattern} | ({"cues": cues} if cues else {})
            ground = f"{', '.join(kinds)} in the files' paths are the classes"
            yield (keys, ground), any(map(CLASS_WORDS.match, kinds))


def _as_wildcard(word: re.Match[str]) -> str:
    person = re.match(r"(?i)(subject|subj|sub|participant)(?=\w)|[sp](?=\d+$)", word[0])
    return f"{person[0]}{{subject}}" if person else "*"


def _words_that_differ(paths: list[Path]) -> Iterator[tuple[list[str], list[Path]]]:
    """Yield a word of each path, with the paths in which a stand-in has replaced it."""
    for form in (r"(?i:(?:class|label)\d+)|[^\W\d_]+", r"[^\W\d_]+(?:[_ -][^\W\d_]+)*"):
        words = [list(re.finditer(form, path.stem)) for path in paths]
        count = min(map(len, words))
        for position in [*range(count), *range(-count, 0)]:
            own = [(path, each[position]) for path, each in zip(paths, words, strict=True)]
            rests = [
                p.with_stem(p.stem[: w.start()] + STAND_IN + p.stem[w.end() :]) for p, w in own
            ]
            yield [word[0] for _, word in own], rests
    for level in reversed(range(min(len(path.parts) for path in paths) - 1)):
        rests = [Path(*path.parts[:level], STAND_IN, *path.parts[level + 1 :]) for path in paths]
        yield [path.parts[level] for path in paths], rests
