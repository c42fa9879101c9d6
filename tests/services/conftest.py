import pytest

from ebbway_services.cli.main import main


@pytest.fixture
def run(capfd):
    def run(*arguments):
        status = main([str(each) for each in arguments])
        out, err = capfd.readouterr()
        return status, out, "".join(line for line in err.splitlines(True) if not line.startswith("Compiling"))

    return run
