"""The workflow's pages, which show what every app below has to say of a filing."""
