"""Files to arrays and back, materials, resampling and lighting."""
