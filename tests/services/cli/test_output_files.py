import errno
import os
from pathlib import Path

import pytest

from ebbway import InvalidInput
from ebbway_services.cli.output_files import output_file, write_output

DISK_FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(("fault", "seen"), [(DISK_FULL, InvalidInput), (KeyboardInterrupt(), KeyboardInterrupt)])
def test_a_write_that_breaks_off_leaves_the_earlier_file(tmp_path, fault, seen):
    (plan := tmp_path / "plan.json").write_text("earlier")
    with pytest.raises(seen), output_file(plan) as file:
        file.write(b"half")
        raise fault
    assert (list(tmp_path.iterdir()), plan.read_text()) == ([plan], "earlier")


def test_a_link_and_a_files_mode_are_kept(tmp_path):
    (plan := tmp_path / "plan.json").touch(0o600)
    (link := tmp_path / "latest.json").symlink_to(plan)
    write_output(link, b"new")
    assert (link.is_symlink(), plan.read_text(), plan.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_file_behind_a_descriptor_is_written_in_place(tmp_path):
    with (tmp_path / "redirected").open("w+b") as held:
        write_output(Path(f"/dev/fd/{held.fileno()}"), b"plan")
        assert held.read() == b"plan"


def test_a_pipe_is_written_in_place():
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, open(writing, "wb"):
        write_output(Path(f"/dev/fd/{writing}"), b"plan")
        assert pipe.read(4) == b"plan"
