"""The field report and the analysis report."""
