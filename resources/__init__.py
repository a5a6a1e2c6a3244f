"""Data that ships with Otolith."""
