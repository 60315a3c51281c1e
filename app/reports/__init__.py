"""Study results as JSON, tables, plots and HTML."""
