"""The editor: a model that is typed or uploaded, with a drawing and results that follow it."""
