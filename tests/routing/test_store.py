import errno
import json
import os
import shutil

import pytest

from ebbway import InvalidInput, Router
from ebbway.routing.build import build_region
from ebbway.routing.region import Region
from tests.maps import Sketch
from tests.random_maps import random_region, random_trips


@pytest.fixture
def folder(tmp_path):
    random_region(1).save(tmp_path / "town")
    return tmp_path / "town"


def answers(router):
    return [router.route(a, b, depart=when).as_dict() for a, b, when in random_trips(router.region, 1, 10)]


def test_a_saved_region_answers_as_before(folder):
    assert answers(Router.open(folder)) == answers(Router(random_region(1)))


def test_the_fingerprint_follows_the_roads_and_not_their_speeds():
    assert random_region(1).fingerprint == random_region(1, spiky=True).fingerprint != random_region(2).fingerprint


@pytest.mark.parametrize("damage", ["cut", "flipped", "missing"])
def test_damage_to_any_file_is_refused_by_name(folder, damage):
    for path in [path for path in folder.iterdir() if path.stat().st_size]:
        whole = path.read_bytes()
        middle = len(whole) // 2
        if damage == "missing":
            path.unlink()
        else:
            path.write_bytes(
                whole[:middle] + (b"" if damage == "cut" else bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
            )
        with pytest.raises(InvalidInput, match=f"town is damaged: {path.name}"):
            Region.open(folder)
        path.write_bytes(whole)


def test_a_newer_format_is_refused_by_name(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(InvalidInput, match="town has format version 99"):
        Region.open(folder)


def test_what_is_not_a_region_is_neither_opened_nor_overwritten(tmp_path):
    (tmp_path / "manifest.json").write_text("{}")
    with pytest.raises(InvalidInput, match="there is no region at"):
        Region.open(tmp_path / "nowhere")
    for place in (tmp_path, tmp_path / "manifest.json"):
        with pytest.raises(InvalidInput, match="is not a region"):
            Region.open(place)
        with pytest.raises(InvalidInput, match="is not a region"):
            random_region(1).save(place)
    assert os.listdir(tmp_path) == ["manifest.json"]


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_full_disk_or_an_interrupt_leaves_the_old_region_whole(folder, monkeypatch, fault):
    def fail(descriptor):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((InvalidInput, KeyboardInterrupt)):
        random_region(2).save(folder)
    assert Region.open(folder).fingerprint == random_region(1).fingerprint
    assert os.listdir(folder.parent) == ["town"]


def test_a_failed_build_leaves_the_old_region_whole(folder, tmp_path):
    (tmp_path / "cut.osm").write_text(Sketch("a b").way("ab").xml()[:-30])
    with pytest.raises(InvalidInput, match=r"cut\.osm"):
        build_region(tmp_path / "cut.osm", folder)
    assert Region.open(folder).fingerprint == random_region(1).fingerprint


def test_an_open_router_outlives_a_rebuild_and_a_removal(folder):
    router = Router.open(folder)
    random_region(2).save(folder)
    assert Region.open(folder).fingerprint == random_region(2).fingerprint
    shutil.rmtree(folder)
    assert answers(router) == answers(Router(random_region(1)))


def test_a_rebuild_keeps_the_users_own_files_in_the_folder(folder):
    (folder / "notes.txt").write_text("mine")
    random_region(2).save(folder)
    assert (folder / "notes.txt").read_text() == "mine"
