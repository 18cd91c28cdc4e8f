"""The one error that users are meant to see."""


class InputError(ValueError):
    """A capture, code, option or path cannot be used. The message names the cause in one line."""
