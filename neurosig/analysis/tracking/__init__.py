"""Following a result's patterns through time."""
