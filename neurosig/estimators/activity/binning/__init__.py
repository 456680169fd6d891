"""Activity in bins, band by band, and its products with thin matrices."""
