"""The recommended P300 decoder and its parts; docs/decoder.md explains them."""
