"""One module for each thing that users do."""
