"""What is found in a source: its pattern, units, perspective, lighting and outliers."""
