"""What a file leaves unsaid about its lab: which points are positions, and which way is up."""
