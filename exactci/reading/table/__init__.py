"""What every format is read into: named columns of text, and their values."""
