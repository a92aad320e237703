"""Damaged railML and RailJSON give a clear error, or files that netsim can load and route."""

import random
from copy import deepcopy
from xml.etree import ElementTree

import pytest

from netsim.errors import InputError
from netsim.files.importers.railjson.convert import import_railjson
from netsim.files.importers.railml.convert import import_railml
from netsim.files.inputs import load_scenario
from netsim.files.yaml.documents import load_model
from netsim.model.network import Network
from netsim.simulation.routed_timetable import RoutedTimetable
from tests.files.importers import exchange_samples as samples
from tests.files.importers.test_fuzzing import CELLS, VALUES, damaged_bytes

pytestmark = pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")

ROUNDS = 40
WORDS = (*CELLS, "1e9", "1e6", "0.5", "1000", "end", "true", "false", "down", "PT1H", "-P400D", "9999-12-31")
XML = {
    "2": samples.railml2(samples.STOCK_2, samples.TIMETABLE_2),
    "3": samples.railml3(samples.TRACK_3, samples.STOCK_3, samples.TIMETABLE_3),
    "no track": samples.railml2(samples.STOCK_2, samples.TIMETABLE_2, track=""),
}


def damaged_xml(text, chance):
    root = ElementTree.fromstring(text)
    for _ in range(chance.randint(1, 4)):
        pairs = [(parent, child) for parent in root.iter() for child in parent] or [(root, root)]
        (parent, element), (_, other), kind = chance.choice(pairs), chance.choice(pairs), chance.random()
        key = chance.choice([*element.attrib] or ["id"])
        if kind < 0.15 and element is not root:
            parent.remove(element)
        elif kind < 0.3:
            parent.append(ElementTree.fromstring(ElementTree.tostring(element)))
        elif kind < 0.45:
            element.attrib.pop(key, None)
        elif kind < 0.7:
            element.set(
                key, chance.choice([one.get(key) for one in root.iter() if one.get(key)] or [other.tag])
            )
        else:
            element.set(key, "".join(filter(str.isprintable, chance.choice(WORDS))))
    return ElementTree.tostring(root)


def damaged_json(data, chance):
    def slots(node):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from slots(node[key])

    for _ in range(chance.randint(1, 2)):
        listed = [slot for part in data for slot in slots(part)]
        (node, key), kind = chance.choice(listed), chance.random()
        alike = [one[name] for one, name in listed if type(one[name]) is type(node[key])]
        if kind < 0.25:
            del node[key]
        else:
            node[key] = deepcopy(chance.choice(alike if kind < 0.65 else (*VALUES, *WORDS)))
    return data


def is_imported(convert, folder, contents, chance):
    paths = samples.saved(folder, *contents)
    if chance.random() < 0.1:
        paths[0].write_bytes(damaged_bytes(chance, paths[0].read_bytes()))
    try:
        imported = convert(paths)
    except InputError:
        return False
    written = imported.save(folder / "out", force=True)
    if imported.timetable:
        assert len(RoutedTimetable(load_scenario(*written)).trains) == len(imported.timetable.trains)
    elif imported.network:
        assert len(load_model(written[0], Network).lines) == len(imported.network.lines)
    return True


@pytest.mark.parametrize("kind", XML)
def test_damaged_railml(tmp_path, kind):
    chances = map(random.Random, range(ROUNDS))
    outcomes = {is_imported(import_railml, tmp_path, [damaged_xml(XML[kind], one)], one) for one in chances}
    assert outcomes == {True, False}


def test_damaged_railjson(tmp_path):
    outcomes = set()
    for chance in map(random.Random, range(ROUNDS)):
        train = samples.osrd_train(speed_limit_tag="slow", schedule=[{"at": "q", "arrival": "PT5M"}])
        data = damaged_json([samples.osrd_infra(), samples.osrd_stock(), train], chance)
        outcomes.add(is_imported(import_railjson, tmp_path, data, chance))
    assert outcomes == {True, False}
