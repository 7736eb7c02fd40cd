def applies(block):
    return False
