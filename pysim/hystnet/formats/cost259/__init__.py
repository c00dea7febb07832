"""The files of the COST 259 project: scenarios (.scen) and assignments (.ass), after FAP web's "File formats 1.0"."""
