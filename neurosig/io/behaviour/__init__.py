"""Reading what was recorded beside the units: speed, pupil, position, heading, licks."""
