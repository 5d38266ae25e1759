"""The published manual: pages from Jinja2 templates, built into a site by MkDocs."""
