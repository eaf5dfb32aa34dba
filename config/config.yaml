# The demo: a synthetic basin. `make demo`, or plain `snakemake` in the checkout, writes its
# recordings and tables. Only what differs from the defaults stands here; docs/settings.md has all.
# Paths are relative to the campaign folder, which holds this file's folder.
format_version: 1

crs: EPSG:32633                     # of x,y in config/stations.csv
boundary: config/boundary.geojson   # the area to map, in any CRS

depth:
  boreholes: config/boreholes.csv   # z = a·f0^-b is fitted on these
