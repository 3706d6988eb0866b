"""From a user's file or data frame to named columns of text."""
