"""From the solution to what an engineer reads: fields, reactions, probes and errors."""
