"""A result as a workbook of live formulas, which anyone can audit without Rateleaf."""

from calculations.workpaper.assembly import build_workpaper

__all__ = ["build_workpaper"]
