"""What patterns are tied to: behaviour, trials and anatomy."""
