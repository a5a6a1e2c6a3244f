"""Protocols, their runner and the trials' results."""
