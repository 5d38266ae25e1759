"""The HTTP API: `tariffbook serve`. It needs the extra [serve]."""
