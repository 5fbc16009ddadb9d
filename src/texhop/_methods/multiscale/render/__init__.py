"""From matched patches, or from laid units, to the pixels of every map."""
