"""Path patterns with `{subject}`, `{session}`, `{run}` and `*`: matching and inferring them."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

PLACEHOLDERS = ("subject", "session", "run")
TOKEN = re.compile(r"(\{subject\}|\{session\}|\{run\}|\*\*/|\*)")
WILDCARDS = {"**/": "(?:.*/)?", "*": "[^/]*"}
WORDS = {
    "subject": r"s|p|sub|subj|subject|participant|patient|vp",
    "session": r"ses|sess|session|day|visit",
    "run": r"r|run|block",
}


def normalise(pattern: str) -> str:
    return Path(pattern).expanduser().as_posix()


def fill(pattern: str, values: dict[str, str]) -> str:
    return TOKEN.sub(lambda token: values.get(token[0].strip("{}"), token[0]), pattern)


def match(pattern: str) -> dict[Path, dict[str, str]]:
    """Return each path that fits, with the values of its placeholders. Hidden files never fit."""
    pieces = TOKEN.split(normalise(pattern))
    expression = _expression(pieces)
    # Unlike pathlib, the glob module skips hidden files and takes absolute patterns.
    found = map(Path, glob.glob(_glob(pieces), recursive=True))  # noqa: PTH207
    return {
        path: fit.groupdict() for path in found if (fit := expression.fullmatch(path.as_posix()))
    }


def _glob(pieces: list[str]) -> str:
    """`pieces` alternates between literal text and tokens."""
    return "".join(
        (piece if piece in WILDCARDS else "?*") if i % 2 else glob.escape(piece)
        for i, piece in enumerate(pieces)
    )


def _expression(pieces: list[str]) -> re.Pattern[str]:
    parts = []
    for i, piece in enumerate(pieces):
        name = piece.strip("{}")
        if i % 2 == 0:
            parts.append(re.escape(piece))
        elif piece in WILDCARDS:
            parts.append(WILDCARDS[piece])
        else:
            parts.append(f"(?P={name})" if piece in pieces[:i] else f"(?P<{name}>[^/]+?)")
    return re.compile("".join(parts))


def infer(paths: Sequence[Path], suffix_length: int) -> str:
    """Return a pattern for relative paths of equal depth that end in the same suffix."""
    *folders, files = zip(*(path.parts for path in paths), strict=True)
    stems = [name[:-suffix_length] for name in files]
    levels = [_numbered(names) for names in (*folders, stems)]
    parts: list[str] = []
    for names, level in zip(folders, levels, strict=False):
        unused = _unused(PLACEHOLDERS[:2], [*levels, *parts])
        fallback = names[0] if len(set(names)) == 1 else unused
        parts.append(_without_repeats(level, parts) or fallback)
    parts.append(_without_repeats(levels[-1], parts) or _unused(["run"], parts))
    return "/".join(parts) + files[0][-suffix_length:]


def _unused(names: Sequence[str], parts: Sequence[str]) -> str:
    return next((f"{{{name}}}" for name in names if f"{{{name}}}" not in "".join(parts)), "*")


def _without_repeats(level: str, earlier: Sequence[str]) -> str:
    """In `S1/S2.edf` the second S need not be the subject."""
    return TOKEN.sub(lambda token: "*" if token[0] in "".join(earlier) else token[0], level)


def _numbered(names: Sequence[str]) -> str:
    """Turn names like `S01R02` into `S{subject}R{run}`; empty if no number is labelled."""
    shapes = {tuple(re.split(r"\d+", name)) for name in names}
    if len(shapes) > 1:
        return ""
    *texts, end = shapes.pop()
    parts: list[str] = []
    for text in texts:
        meant = [
            name
            for name, words in WORDS.items()
            if re.search(rf"(?<![a-z])({words})[ _-]?$", text, flags=re.IGNORECASE)
        ]
        parts += [text, _unused(meant, parts)]
    return "".join(parts) + end if set(parts[1::2]) - {"*"} else ""
