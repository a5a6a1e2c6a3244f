"""A participant, sensors and a room with known truth."""
