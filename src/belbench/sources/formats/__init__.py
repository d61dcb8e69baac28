"""The file formats that users bring. `recording.read_recording` reads them all."""
