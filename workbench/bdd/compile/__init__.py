"""Building diagrams from circuits and graphs. Every use of oxidd is here."""
