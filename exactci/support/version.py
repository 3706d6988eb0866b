"""The version of exactci, which the package build and every layer read from here."""

__version__ = "0.6.0"
