"""What the frames are like, apart from their code: noise, repeats, fields and junk."""
