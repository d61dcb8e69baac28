"""Values and comments as YAML text, whatever characters a name or a marker holds."""

import json
import re
import textwrap


def _printable(text: str) -> str:
    def escaped(character: str) -> str:
        return (
            f"\\u{ord(character):04x}" if ord(character) < 0x10000 else f"\\U{ord(character):08x}"
        )

    return "".join(c if c.isprintable() else escaped(c) for c in text)


def quoted(value: object) -> str:
    if isinstance(value, float):
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value)).removesuffix(".0")
    return _printable(json.dumps(value, ensure_ascii=False))


def comment(text: str, indent: int = 4) -> str:
    """Lines break only between words that are not quoted, so a marker keeps its spaces."""
    guarded = re.sub(
        r'"[^"]*"( x \d+)?', lambda found: found[0].replace(" ", "\0"), _printable(text)
    )
    lines = textwrap.wrap(
        guarded, 94, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(f"{' ' * indent}# {line}".replace("\0", " ") for line in lines)
