"""The errors and warnings that a user is meant to read."""


class AsrError(Exception):
    """Something could not be done. The message says why, and what to do about it."""


class InputError(AsrError, ValueError):
    """An input was refused. The message names the file, the key and the fix."""


class AsrWarning(UserWarning):
    """A result stands, but needs care. The same text is in the result's `warnings`."""
