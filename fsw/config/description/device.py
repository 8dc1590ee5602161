"""What every device has in common."""

from typing import ClassVar

from pydantic import field_validator

from fsw.config.settings import Settings, key

# These start other columns of a recording.
RESERVED_NAMES = (
    "estimate",
    "reference",
    "navigation",
    "allocation",
    "disturbance",
    "timing",
    "command",
)


class Device(Settings):
    # Record fields that mean nothing for this kind of device, and so get no column.
    unlogged: ClassVar[tuple[str, ...]] = ()
    # For a record's general-purpose `value`: the name and unit of each number in it.
    quantities: ClassVar[tuple[tuple[str, str], ...]] = ()

    name: str = key(
        "Unique name of the device, and the prefix of its columns", min_length=1, max_length=64
    )

    @field_validator("name")
    @classmethod
    def _usable_as_prefix(cls, name: str) -> str:
        if not name.isprintable() or name != name.strip():
            raise ValueError("must hold no control characters, and no spaces at its ends")
        if name in RESERVED_NAMES:
            raise ValueError(f"{name!r} already starts other columns; choose another name")
        return name
