"""Private: data in, groups and leads out. `registry` lists the methods."""
