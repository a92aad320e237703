"""The most that netsim reads. Each limit is far above real use, and past it comes a quick refusal."""

from netsim.files.source import refusal
from netsim.model.scenario import MAX_SPAN_S as MAX_SPAN_S

MAX_TABLE_BYTES = 200_000_000
MAX_DOCUMENT_BYTES = 20_000_000
MAX_UNZIPPED_BYTES = 1_000_000_000
"""Of a workbook."""
MAX_MAP_BYTES = 1_000_000_000
"""Of an OpenStreetMap extract in pbf, or in XML once unpacked."""
MAX_MAP_JSON_BYTES = 200_000_000
MAX_MAP_KM = 10_000
"""Of track from a map. The network file of much more would be too large to read."""
MAX_TERRAIN_BYTES = 50_000_000_000
MAX_TERRAIN_TILE_CELLS = 100_000_000
MAX_CELLS = 30_000_000
"""Rows times columns of a table, the blank cells included."""
MAX_NESTING = 50
MAX_VALUES = 2_000_000
"""In one YAML or JSON file, with every alias written out."""
MAX_EXCHANGE_BYTES = 200_000_000
"""Of one railML or RailJSON file."""
MAX_XML_ELEMENTS = 2_000_000
MAX_TRAINS = 200_000
MAX_CALLS = 3_000_000
MAX_NETWORK_KM = 250_000
MAX_BLOCKS = 1_000_000
"""Signal blocks, counted in each direction, and station tracks."""
MAX_RAIL_NODES = 100_000
MAX_CLAIMS = 50_000_000
"""The blocks that each train passes, summed over the trains."""
MAX_ROUTE_BLOCKS = 5_000_000
"""Likewise, but runs that are alike in stations, stock and driving count once."""
MAX_PLANNED_KM = 1_000_000
"""The length of those distinct runs that are not driven flat out."""
MAX_FAULT_PLACES = 500_000
MAX_UPTAKE_RUNS = 1_000_000


def check_cell_count(count: int, file: str) -> None:
    if count > MAX_CELLS:
        message = f"spans more than the limit of {MAX_CELLS:,} cells; delete stray cells, or split it"
        raise refusal(message, file)


MAX_SUGGESTIONS = 100
"""Finding the nearest name is slow, and a file with more unknown names than this is the wrong file."""
