"""The language server: `tariffbook lsp`. It needs the extra [lsp]."""
