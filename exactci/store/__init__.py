"""Tables on disk: their format, and finding one. It knows no method."""
