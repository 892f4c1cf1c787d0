"""The signal to use another solver."""


class Unavailable(RuntimeError):
    """The kernel cannot be compiled here, or the factor is too large for the memory allowed."""
