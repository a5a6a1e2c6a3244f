"""What the window is showing, live or in replay, and the controls of each."""
