"""Forwards to `c3dschema._lab`, until nothing imports from here."""
