"""Write an edition as a workbook with live formulas."""
