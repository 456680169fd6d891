"""What calcium imaging tools write: one trace for each region, of which some are accepted as cells."""
