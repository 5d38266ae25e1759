"""The published manual: a site with one edition for each revision."""
