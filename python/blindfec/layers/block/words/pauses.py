"""How long a live stream must be silent before the words that are held back come out."""

PAUSE_SECONDS = 0.25  # for words that decoded
LONG_PAUSE_SECONDS = 1.5  # for failures too, which a later word could have realigned
