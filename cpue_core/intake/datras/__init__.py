"""The tables of ICES DATRAS."""
