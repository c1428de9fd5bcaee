"""Questions asked of a finished result: why it moved, and what another value would make of it."""
