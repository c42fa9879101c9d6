"""The message bus: one interface, on SQLite in one process or on Apache Kafka."""
