"""`netsim schema`: JSON Schemas, with which editors complete and check the YAML files."""

import json
import pkgutil
from typing import Annotated

from netsim.cli.options import argument
from netsim.errors import InputError, unknown

FORMATS = {
    "network": ("Network", "netsim.model.network:Network"),
    "stock": ("Rolling stock", "netsim.model.stock:Stock"),
    "timetable": ("Pattern timetable", "netsim.files.timetables.patterns:Patterns"),
    "disturbances": ("Disturbances", "netsim.model.disturbances:Disturbances"),
    "sizing": ("Sizing settings", "netsim.model.sizing:SizingSettings"),
    "options": ("Options and prices", "netsim.model.options:Options"),
    "year": ("Year", "netsim.model.year:Year"),
    "sweep": ("Sweep", "netsim.studies.sweeps.study:Sweep"),
}
"""The title and model of each YAML format. The key reference is written from this list too."""


def schema(
    name: Annotated[str, argument("NAME", f"One of: {', '.join(FORMATS)}.")],
) -> None:
    """Print the JSON Schema of a YAML format, for an editor to complete and check files with."""
    from netsim.files.yaml.schemas import json_schema

    if name not in FORMATS:
        raise InputError(unknown("format", name, FORMATS))
    print(json.dumps(json_schema(pkgutil.resolve_name(FORMATS[name][1])), indent=2))
