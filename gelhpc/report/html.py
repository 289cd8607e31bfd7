def write(results, figures):
    pass
