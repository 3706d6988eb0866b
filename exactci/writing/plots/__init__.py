"""Figures for papers. Series differ by line style or marker, so that none depends on colour."""
