"""Laying whole units where the coarse layout suggests, so that every cut follows a joint."""
