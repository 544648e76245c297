"""Running outside programs over the suite or other files, and grading what they give."""
