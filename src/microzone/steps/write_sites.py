"""Write the site table."""

from microzone.aliases import Json
from microzone.campaign.folder import RESULTS
from microzone.campaign.result_columns import site_table
from microzone.campaign.spreadsheet import write_csv
from microzone.steps.catalogue import CELLS, DEPTHS, REVIEWS, Outcome
from microzone.steps.site_data import load_sites


def run(job: Json) -> Outcome:
    """Write sites.csv."""
    columns, rows = site_table(load_sites(DEPTHS, CELLS, REVIEWS))
    write_csv(RESULTS / "sites.csv", [column.name for column in columns], rows)
    return Outcome()
