"""The stages that refine an ASR."""
