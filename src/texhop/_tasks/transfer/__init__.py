"""`texhop transfer` and `enhance`: texture that follows a picture."""

DEFAULT_STRENGTH = 0.5
