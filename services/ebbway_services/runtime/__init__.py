"""What every service runs on: settings, the bus, the clock, the gRPC and HTTP servers, metrics and logs."""
