"""Model files, which are YAML.

`document` parses the text and keeps its lines, `models` reads and writes a whole file through
`structures`, `processes` and `laws`, and `writing` edits a text without losing its comments.
"""

STRUCTURES = ("equations", "fault_tree", "network")
#: A model file has exactly one of these sections.
SECTIONS = (*STRUCTURES, "service", "semi_markov", "recovery")
