"""Windows and views. Nothing here is public."""
