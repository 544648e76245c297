"""The page that runs c3dschema in a browser. It is not part of the package: see docs/app.md."""
