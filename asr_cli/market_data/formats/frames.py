"""A pandas DataFrame or Series as delimited text, so that one reader checks both."""

from typing import Any


def is_frame(source: object) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "index")


def has_labels(frame: Any) -> bool:
    """Whether the index is data, and not a count of the rows."""
    return bool(frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu" or frame.index.name is not None)


def as_text(frame: Any) -> bytes:
    """A frame as the bytes of a CSV file. An index of labels that has no name is called Date."""
    if has_labels(frame) and frame.index.names == [None]:
        frame = frame.rename_axis("Date")
    return bytes(frame.to_csv(index=has_labels(frame)).encode())
