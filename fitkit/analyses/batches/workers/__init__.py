"""Fitting a batch's curves in this process, on its cores or on a cluster."""
