"""The instances that verify tries: how they are made, varied and shrunk."""
