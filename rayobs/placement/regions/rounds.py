def close_gap(*a):
    pass
