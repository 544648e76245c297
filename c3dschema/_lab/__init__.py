"""What a file does not state about its lab: which way is up, and which foot is on a plate."""
