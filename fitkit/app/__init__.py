"""The local page of `fitkit app`: a form for the options, and the calls that the commands make."""
