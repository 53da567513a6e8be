"""The expected worth of following the advice from here: the values selected, less the prices still to pay."""
