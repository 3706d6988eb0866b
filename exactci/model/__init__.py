"""What is compared: designs, measures, counts, levels and rounding."""
