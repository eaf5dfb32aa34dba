"""Write the site table."""

from microzone.aliases import Json
from microzone.files.folder import RESULTS
from microzone.files.spreadsheet import write_csv
from microzone.results.columns import site_table
from microzone.steps.catalogue import CELLS, DEPTHS, REVIEWS, Outcome
from microzone.steps.site_data import load_sites


def run(job: Json) -> Outcome:
    """Write sites.csv."""
    columns, rows = site_table(load_sites(DEPTHS, CELLS, REVIEWS))
    write_csv(RESULTS / "sites.csv", [column.name for column in columns], rows)
    return Outcome()
