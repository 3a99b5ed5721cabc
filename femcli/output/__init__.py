"""VTK, JSON, tables, the summary, pictures and the report. They read a solution and compute no physics."""
