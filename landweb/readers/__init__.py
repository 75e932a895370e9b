"""Vector, table, raster and time-series files, as people really save them."""
