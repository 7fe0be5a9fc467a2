"""The HTTP API. `app` puts it together: middleware, then routes, which lean on the rest."""
