# `tariffbook docs build` adds the default rulebook's editions to these pages, and those of `rulebooks`.
site_name: tariffbook
docs_dir: site
site_dir: build/site
nav:
  - Start here: index.md
  - tutorial.md
  - terms.md
  - How to:
      - evaluating.md
      - tracking.md
      - checking.md
      - tables.md
      - auction.md
      - net-eas.md
      - recipes.md
      - updating.md
      - publishing.md
      - http.md
      - editors.md
  - Reference:
      - language.md
      - time.md
      - command.md
      - python.md
      - files.md
      - documents.md
      - messages.md
      - limits.md
      - speed.md
      - architecture.md
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
extra:
  rulebooks: [pjm-rpm]
