"""Small simulated recordings."""
