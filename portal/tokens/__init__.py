"""API tokens: how a billing system or a nightly job proves who sent it."""
