"""What each subject counted as, and the sums of that."""
