"""Speed, memory and accuracy, measured beside the peers in one run. Start with `make bench ARGS=--help`."""
