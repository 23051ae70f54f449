"""The canonical model: its transition, its terms and its priors. Nothing here knows of draws or of Stan."""
