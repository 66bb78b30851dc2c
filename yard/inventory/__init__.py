"""The trailers on site as a list, as a map and as a sheet, and entering many of them from a sheet."""
