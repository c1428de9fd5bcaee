"""The running account between filings, for each mechanism that declares a tracker."""
