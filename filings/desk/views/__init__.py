from filings.statements.lookup import filing_or_404

__all__ = ["filing_or_404"]
