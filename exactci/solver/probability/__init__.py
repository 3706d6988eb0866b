"""The probabilities of sample points and of staircases, and the test statistics."""
