"""What the user says about the files of one import."""

from dataclasses import dataclass, field

from adapters.formats.mapping.mapping import Mapping
from adapters.formats.tables.cells import Locale


@dataclass(frozen=True)
class ImportOptions:
    mapping: Mapping | None = None
    locale: Locale = field(default_factory=Locale)
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    skip_bad: bool = False
    dry_run: bool = False
