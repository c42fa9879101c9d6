"""Transport for the ebbway library: gRPC services, the bus and the command line."""
