"""What goes to billing on approval and is never filed: hourly prices day by day, and accounts' own figures."""
