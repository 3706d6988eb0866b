"""Read the rows of each file, and judge each by itself."""
