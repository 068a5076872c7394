"""The prover, which writes certificates. It takes the checker's own steps, and nothing that is proved rests on it."""
