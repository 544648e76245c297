"""What a reader makes of a file, in the fields of the JSON protocol, and how two such differ."""
