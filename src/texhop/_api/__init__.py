"""The public functions and `Model`, fully typed. `texhop` re-exports them."""
