"""Text files and data frames: decoding, finding the cells, and telling what the columns mean."""
