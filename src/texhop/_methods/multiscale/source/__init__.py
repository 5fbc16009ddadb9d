"""The source as the search sees it. Nothing here decides what the source is."""
