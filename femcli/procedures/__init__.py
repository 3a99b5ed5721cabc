"""The analyses, each a page that reads like its algorithm."""
