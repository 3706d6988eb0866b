"""Checks that an installation gives known answers."""
