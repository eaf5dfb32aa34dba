"""The sites together: depths, review, statistics and rasters."""
