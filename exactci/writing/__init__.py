"""From columns of results to cells, text, reports and figures."""
