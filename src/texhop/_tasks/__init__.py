"""What users do: fit, make, tile, fill, paint, morph, score, explain, batch."""
