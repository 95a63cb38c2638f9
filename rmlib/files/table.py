"""The name that a file's header has in the table that a reader returns."""

from rmlib.files._reader.header import column_name

__all__ = ["column_name"]
