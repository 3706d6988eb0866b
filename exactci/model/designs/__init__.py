"""A design says what is counted. Only some designs have a finite sample space."""
