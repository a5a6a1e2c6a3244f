"""The recording store, readers and exporters."""
