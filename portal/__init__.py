"""The ground floor: settings, people, the audit record and background jobs."""
