"""From text as people save it to lines, cells and tables, for captures and matrices alike."""
