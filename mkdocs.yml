# Build with `tariffbook docs build`, which adds the rulebook's editions to these pages.
site_name: tariffbook
site_description: A tariff manual as code
docs_dir: site
site_dir: build/site

theme:
  name: material
  font: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
