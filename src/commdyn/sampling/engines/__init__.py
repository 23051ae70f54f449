"""stanli and CmdStan behind one small interface. Nothing here imports more than NumPy until it is used."""
