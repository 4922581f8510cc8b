"""The one error that blames the caller."""


class InputError(ValueError):
    """A setting, file or scene cannot be used. The message names the cause."""
