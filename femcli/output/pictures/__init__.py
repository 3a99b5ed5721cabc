"""Pictures and the report. They alone need matplotlib."""
