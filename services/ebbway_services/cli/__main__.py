"""`python -m ebbway_services.cli`: the command, for where its script is not on the path."""

import sys

from ebbway_services.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
