"""Many analyses, or one large one, on Dask."""
