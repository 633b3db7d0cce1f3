"""A path that leads nowhere is wrong input, and also what Python calls an OSError. Callers may catch either."""


class MissingInputError(FileNotFoundError, ValueError):
    """There is nothing at a path."""


class UnusableInputError(OSError, ValueError):
    """There is no permission to read a path, or it is of the wrong kind."""
