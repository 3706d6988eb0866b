"""Many tables, or a whole one: building, listing, pricing and proving."""
