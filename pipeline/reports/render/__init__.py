"""Blocks and figures as HTML, PDF, XLSX and DFQ."""
