"""Datasets in the config: what all have in common, and the catalogue's public ones."""

from typing import Annotated

from pydantic import PositiveFloat, PositiveInt, StringConstraints

from belbench.config.section import Names, Section

Checksum = Annotated[str, StringConstraints(pattern=r"^[0-9a-fA-F]{64}$", to_lower=True)]


class Dataset(Section):
    title: str = ""
    licence: str = ""
    citation: str = ""
    homepage: str = ""
    rate: PositiveFloat | None = None
    classes: dict[str, str] = {}
    positive: str | None = None
    groups: dict[str, Names] = {}
    reference: Names = []
    electrode_sets: dict[str, Names] = {}
    axes: list[list[int]] = []
    repetitions: PositiveInt | None = None
    targets: str | None = None
    people: str | None = None


class RemoteFile(Section):
    sha256: Checksum | None = None
    bytes: PositiveInt | None = None
    urls: Names = []


class PublicDataset(Dataset):
    reader: str
    simulator: str | None = None
    subjects: Names
    last_subject: PositiveInt | None = None
    subject_files: Names
    runs: list[PositiveInt] = []
    sessions: PositiveInt = 1
    urls: Names = []
    files: dict[str, RemoteFile] = {}
    folder: str | None = None
    paradigm: str = ""  # these two only describe it, in `belbench datasets`
    channel_count: PositiveInt | None = None

    def sources(self, subject: str) -> dict[str, RemoteFile]:
        """Return a subject's files by name, each with its checksum and the URLs to try in order."""
        number = int(subject) if subject.isdecimal() else subject
        sources = {}
        for run in self.runs or [0]:
            for template in self.subject_files:
                name = template.format(subject=number, run=run)
                known = self.files.get(name, RemoteFile())
                urls = known.urls or [url.format(subject=number, file=name) for url in self.urls]
                sources[name] = known.model_copy(update={"urls": urls})
        return sources
