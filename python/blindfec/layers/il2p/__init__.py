"""IL2P: packet radio with a short header and Reed-Solomon words in place of HDLC."""
