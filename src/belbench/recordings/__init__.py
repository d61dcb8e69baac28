"""Finding and reading the recordings that users bring."""
