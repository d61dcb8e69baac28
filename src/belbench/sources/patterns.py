"""Path patterns with `{subject}`, `{session}`, `{run}`, `{class}` and `*`.

A backslash takes the special meaning from a following `*`, `{`, `~` or backslash.
"""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

PLACEHOLDERS = ("subject", "session", "run", "class")
TOKEN = re.compile(r"(\{subject\}|\{session\}|\{run\}|\{class\}|\*\*/|\*)")
WILDCARDS = {"**/": "(?:.*/)?", "*": "[^/]*"}
WORDS = {
    "subject": r"s|p|sub|subj|subject|participant|patient|vp",
    "session": r"ses|sess|session|day|visit",
    "run": r"r|run|block",
}
_DATED = re.compile(
    r"(?:(?P<before>.+?)(?P<first>[ _-]))?(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d"
    r"(?:[-_T ]+[0-2]\d(?:[-_.:h]?[0-5]\d){1,2})?(?:(?P<second>[ _-])(?P<after>.+))?"
)
# While a pattern is taken apart, each literal character hides behind a NUL, which no name holds.
_HIDDEN = {"*": "\0!", "{": "\0(", "\\": "\0|", "~": "\0-"}


def _hide(pattern: str) -> str:
    return re.sub(r"\\([*{~\\])", lambda found: _HIDDEN[found[1]], pattern)


def _reveal(text: str, prefix: str = "") -> str:
    for character, hidden in _HIDDEN.items():
        text = text.replace(hidden, prefix + character)
    return text


def literal(text: str) -> str:
    """Return the pattern that fits only this text."""
    return re.sub(r"[*\\]|^~|\{(?=(subject|session|run|class)\})", r"\\\g<0>", text)


def _pieces(pattern: str) -> list[str]:
    """Alternate between literal text and tokens."""
    pieces = TOKEN.split(_hide(normalise(pattern)))
    return [piece if i % 2 else _reveal(piece) for i, piece in enumerate(pieces)]


def normalise(pattern: str) -> str:
    # Unlike pathlib, this leaves alone a name that starts with ~ and is no user's.
    return Path(os.path.expanduser(pattern)).as_posix()  # noqa: PTH111


def fill(pattern: str, values: dict[str, str]) -> str:
    texts = {f"{{{name}}}": _hide(literal(value)) for name, value in values.items()}
    return _reveal(TOKEN.sub(lambda token: texts.get(token[0], token[0]), _hide(pattern)), "\\")


def match(pattern: str) -> dict[Path, dict[str, str]]:
    """Return each path that fits, with the values of its placeholders. Hidden files never fit."""
    pieces = _pieces(pattern)
    expression = _expression(pieces)
    # Unlike pathlib, the glob module skips hidden files and takes absolute patterns.
    found = map(Path, glob.glob(_glob(pieces), recursive=True))  # noqa: PTH207
    return {
        path: fit.groupdict() for path in found if (fit := expression.fullmatch(path.as_posix()))
    }


def _glob(pieces: list[str]) -> str:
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
            # In `{class}*`, as for left01, nothing but the first digit says where the class ends.
            is_open = name == "class" and not pieces[i + 1] and i + 2 < len(pieces)
            value = r"[^/\d]*[^/\d_. -]" if is_open else "[^/]+?"
            parts.append(f"(?P={name})" if piece in pieces[1:i:2] else f"(?P<{name}>{value})")
    return re.compile("".join(parts), flags=re.DOTALL)


def infer(paths: Sequence[Path], suffix_length: int) -> str:
    """Return a pattern for relative paths of equal depth that end in the same suffix."""
    *folders, files = zip(
        *([_hide(literal(part)) for part in path.parts] for path in paths), strict=True
    )
    stems = [name[:-suffix_length] for name in files]
    levels = [_dated(names) or _numbered(names) for names in folders] + [_numbered(stems)]
    parts: list[str] = []
    for names, level in zip(folders, levels, strict=False):
        unused = _unused(PLACEHOLDERS[:2], [*levels, *parts])
        is_part = {name.lower() for name in names} <= {"train", "test", "val", "valid", "eval"}
        unused = _unused(["session"], [*levels, *parts]) if is_part else unused
        fallback = names[0] if len(set(names)) == 1 else unused
        parts.append(_without_repeats(level, parts) or fallback)
    parts.append(_without_repeats(levels[-1], parts) or _unused(["run"], parts))
    return _reveal("/".join(parts) + files[0][-suffix_length:], "\\")


def _unused(names: Sequence[str], parts: Sequence[str]) -> str:
    return next((f"{{{name}}}" for name in names if f"{{{name}}}" not in "".join(parts)), "*")


def _without_repeats(level: str, earlier: Sequence[str]) -> str:
    """In `S1/S2.edf` the second S need not be the subject."""
    return TOKEN.sub(lambda token: "*" if token[0] in "".join(earlier) else token[0], level)


def _dated(names: Sequence[str]) -> str:
    """A date is a session. Whatever else differs between such folders is the subject."""
    fits = [fit for name in names if (fit := _DATED.fullmatch(name))]
    if len(fits) < len(names) or len(set(names)) == 1:
        return ""
    parts: list[str] = []
    for side, joint in (("before", "first"), ("after", "second")):
        texts, joints = ({fit[group] or "" for fit in fits} for group in (side, joint))
        if len(joints) > 1:
            return ""
        text = texts.pop() if len(texts) == 1 else _unused(["subject"], parts)
        parts.append(text + joints.pop() if side == "before" else joints.pop() + text)
    return "{session}".join(parts)


def _numbered(names: Sequence[str]) -> str:
    """Turn names like `S01R02` into `S{subject}R{run}`; empty if no number is labelled."""
    shapes = {tuple(re.split(r"\d+", name)) for name in names}
    if len(shapes) > 1:
        return ""
    *texts, end = shapes.pop()
    parts: list[str] = []
    for position, text in enumerate(texts):
        meant = [
            name
            for name, words in WORDS.items()
            if re.search(rf"(?<![a-z])({words})[ _-]?$", text, flags=re.IGNORECASE)
        ]
        if text.endswith(("p", "P")) and {re.findall(r"\d+", n)[position] for n in names} == {
            "300"
        }:
            meant = []  # the response, not participant 300
        parts += [text, _unused(meant, parts)]
    return "".join(parts) + end if set(parts[1::2]) - {"*"} else ""
