"""From a solution to what an engineer reads: recovered fields, reactions, quantities, and the `Results`."""
