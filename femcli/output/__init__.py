"""Files, text and pictures. They read `Results`, and compute no physics."""
