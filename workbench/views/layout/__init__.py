"""Where the parts of a drawing go. Every use of Graphviz is here."""
