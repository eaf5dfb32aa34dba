"""Sizes beyond which input is refused at once. All are far above real use."""

GIB = 2**30
MIB = 2**20

RECORDING_BYTES = 4 * GIB  # one station's files together, before and after unpacking
TEXT_RECORDING_BYTES = 1 * GIB
# An archive may unpack to this many times its size, or to the fixed size if that is more.
UNPACKING_RATIO = 100
ALWAYS_UNPACKED_BYTES = 256 * MIB
ARCHIVE_MEMBERS = 10_000
FILES_PER_STATION = 10_000
TABLE_BYTES = 200 * MIB  # also for a curve file, and for an unpacked workbook
TABLE_ROWS = 500_000
TABLE_COLUMNS = 1000  # that are filled; the results' GeoPackage can hold no more than 2000
CONFIG_BYTES = 1 * MIB
RASTER_CELLS = 50_000_000
