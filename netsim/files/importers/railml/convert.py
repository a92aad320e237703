"""The steps from railML files to a network, a timetable and stock."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import chain
from pathlib import Path

from netsim.errors import Fault, FaultList, InputError
from netsim.files.importers.exchange.assembly import assemble, name_of
from netsim.files.importers.exchange.contents import Contents
from netsim.files.importers.exchange.fleet import Fleet
from netsim.files.importers.exchange.trips import within_limits
from netsim.files.importers.imported import Imported
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml import timetable2, timetable3
from netsim.files.importers.railml.document import Document, gathering_faults
from netsim.files.importers.railml.formations import Formations
from netsim.files.importers.railml.infrastructure2 import TRACKS, Infrastructure2
from netsim.files.importers.railml.infrastructure3 import Infrastructure3
from netsim.files.importers.railml.stations import Stations
from netsim.files.importers.railml.topology3 import ELEMENTS


def import_railml(paths: Sequence[Path], day: date | None = None) -> Imported:
    """Convert infrastructure, a timetable and rolling stock, or any of them. By default, the busiest day."""
    faults, notes = FaultList(), Notes()
    documents = [document for path in dict.fromkeys(paths) if (document := faults.attempt(Document, path))]
    faults.raise_any()
    # The file with the track comes first, so that its names for the stations hold.
    documents.sort(key=lambda document: -len(_track_ids(document)))
    first, contents = documents[0], Contents(Fleet())
    with gathering_faults(documents):
        _check_one_infrastructure(documents)
        stations = Stations(documents, notes)
        formations = Formations(documents, contents.fleet, notes)
        trips = (
            (timetable3 if one.is_version_3 else timetable2).read_trips(one, day, stations, formations, notes)
            for one in documents
        )
        contents.trips, contents.positions = within_limits(chain.from_iterable(trips)), stations.positions
        if _track_ids(first):
            reader = Infrastructure3 if first.root.all(ELEMENTS) else Infrastructure2
            reader(first, stations, notes).fill(
                contents, first.root.first("infrastructure").name or name_of(first.path)
            )
    if contents.trips:
        notes.assume("timetable", "Trains are driven on_time: no faster than the timetable needs.")
    unused = sum((document.unused() for document in documents), Counter[str]())
    notes.found(
        "Elements not used", ", ".join(f"{n:,} {tag}" for tag, n in unused.most_common()), unused.total()
    )
    return assemble("railML", [document.path for document in documents], contents, notes)


def _track_ids(document: Document) -> set[str]:
    return {element["id"] for element in document.root.all(TRACKS, ELEMENTS)}


def _check_one_infrastructure(documents: Sequence[Document]) -> None:
    """A timetable's file may repeat some of the track, but it may not bring more."""
    known = _track_ids(documents[0])
    message = f"has other tracks than {documents[0].path.name}; import one infrastructure at a time"
    if others := [document for document in documents[1:] if not _track_ids(document) <= known]:
        raise InputError(Fault(message, str(document.path)) for document in others)
