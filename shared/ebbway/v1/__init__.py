"""Messages and gRPC stubs, generated from proto/ebbway/v1 by `make proto`."""
