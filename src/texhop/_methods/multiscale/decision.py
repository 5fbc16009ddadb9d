"""One decision about a source or a job, in the words that `info` and `explain` show."""

from typing import NamedTuple


class Decision(NamedTuple):
    topic: str
    """What was decided, such as "pattern" or "renderer". Each topic is decided once."""
    choice: str
    reason: str
    """A clause that can follow "because"."""
