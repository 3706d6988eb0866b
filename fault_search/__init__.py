"""A seeded search of every exact method, over its whole range, for crashes and wrong shapes."""
