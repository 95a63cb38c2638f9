"""The library's own exception."""

__all__ = ["NotIdentifiedError"]


class NotIdentifiedError(ValueError):
    """The data cannot determine the answer. The message says what data would."""
