"""Notes are plain sentences. One that may mean a wrong result says so in its first word."""

WARNING = "Warning: "


def warning(sentence: str) -> str:
    return WARNING + sentence


def is_warning(note: str) -> bool:
    return note.startswith(WARNING)
