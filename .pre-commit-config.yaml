# The hooks run the tools of your environment, so they are the versions that CI uses.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, markdown]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(c3dschema|app)/.*\.py$
        pass_filenames: false
      - id: scripts
        name: the scripts of the page and the app
        entry: npm run --silent check
        language: system
        files: ^(c3dschema|app)/.*\.js$
        pass_filenames: false
