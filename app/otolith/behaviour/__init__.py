"""What the participant is doing: motion type, zones, activity and steps."""
