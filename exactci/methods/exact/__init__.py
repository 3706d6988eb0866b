"""The exact methods: their orders, tail sets and p-values."""
