"""What every layer shares: errors, options, threads, progress and safe writing."""
