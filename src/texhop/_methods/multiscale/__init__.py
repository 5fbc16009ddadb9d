"""The default method: TGHop lays out the coarsest level, and patch matching adds the detail."""
