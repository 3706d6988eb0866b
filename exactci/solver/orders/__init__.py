"""Work on a whole sample space: the inductive order, its refinement, and coverage."""
