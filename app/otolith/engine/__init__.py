"""The pipeline, the live loop and replay."""
