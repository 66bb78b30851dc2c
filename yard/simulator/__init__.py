"""Gate scanners, drivers and door crews that know the yard only through its HTTP API. Needs no Django."""
