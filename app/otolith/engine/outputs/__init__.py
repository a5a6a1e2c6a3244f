"""Sends the orientation to other programs."""
