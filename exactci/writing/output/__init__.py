"""What all forms share: numbers, phrases, and rows of CSV, JSON or aligned text."""
