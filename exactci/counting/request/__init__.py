"""What is to be counted: the options, parsed and checked."""
