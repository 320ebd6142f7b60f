"""The engine of an agency programme. It shares the market axes and the refinement with that of an ASR."""
