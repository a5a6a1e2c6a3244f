"""From sensor axes to the head frame."""
