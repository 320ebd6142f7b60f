"""Work on drawn paths and what-ifs. A module is named for its command."""
