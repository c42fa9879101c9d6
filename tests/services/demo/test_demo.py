import os
import subprocess
import sys


def test_the_check_passes_and_keeps_its_region_in_the_cache(tmp_path):
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path), "EBBWAY_KAFKA": "not an address"}
    command = [sys.executable, "-m", "ebbway_services.cli", "demo", "--check"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900)
        for _ in range(2)
    )
    assert first.returncode == 0, first.stderr
    assert "the probes changed the route" in first.stdout
    assert "La Serena to Coquimbo at 08:00, on simulated traffic: " in first.stderr
    assert second.stdout == first.stdout
    assert "Simulating a rush hour" in first.stderr
    assert "Simulating a rush hour" not in second.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["ebbway"]
