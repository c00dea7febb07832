"""Names by which a design tells the tools something."""

OWN_COPY = "own_copy"  # synthesis does not merge registers of this name with their twins
SCRATCH = "scratch"  # a memory with this attribute is written before anything that is read from it is used
LEVELS = "levels"  # the ROM of the levels of cooling
