"""``group=``: any model, wrapped in an effect for each group."""
