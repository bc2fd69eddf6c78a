"""The errors that users see."""


class MotionsmithError(Exception):
    """Bad input. The message is one sentence that names the culprit and the remedy."""
