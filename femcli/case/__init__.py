"""From a case file to a checked, frozen `Case`."""
