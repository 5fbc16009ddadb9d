"""Saying how long slow work will take."""

_MINUTE = 60
_HOUR = 3600


def in_words(seconds: float) -> str:
    """No more exact than an estimate deserves."""
    if seconds < 1.5 * _MINUTE:
        return f"{max(10, round(seconds, -1)):.0f} seconds"
    if seconds < 1.5 * _HOUR:
        return f"{seconds / _MINUTE:.0f} minutes"
    return f"{seconds / _HOUR:.0f} hours"
