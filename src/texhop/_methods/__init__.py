"""The synthesis methods, each behind the protocol in `protocol` and listed in `table`."""
