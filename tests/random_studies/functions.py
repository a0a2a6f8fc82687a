"""A user's versions of two built-in statistics."""


def total(s):
    return (s[".weight"] * s["w"]).sum()


def ratio(s):
    divisor = (s[".weight"] * s["x"]).sum()
    return total(s) / divisor if divisor != 0 else float("nan")
